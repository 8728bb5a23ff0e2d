/** Suspended coroutines, as logical threads. */
import {
  attempt,
  suspendedRow,
  untilDamaged,
  type LogicalThread,
  type Searching,
  type SuspendedFrame,
} from '../../../api';
import { BulkReader } from '../../lua-common/bulk-reader';
import { threadsOfAll, type Heap } from '../../lua-common/heap-search';
import { about } from '../about';
import { describeCall, describeUnstarted, type LuaCall } from '../describe';
import type { Lua } from '../detect';
import { tagged } from '../rows';
import { callerOf, callsOf, firstRecordOf, outermostCallOf, topRecordOf } from '../stack/calls';
import { mainThreadOf, stackOf, statusOf } from '../stack/states';
import { asFunction, type LuaFunction } from '../values/functions';
import { byteAt, pointerAt, slotAt, valueAt } from '../values/objects';
import { byAddress, functionText } from '../values/values';
import { OBJECT, SLOT, STATUS, TYPE } from '../versions';
import { findVms } from './vm-search';

export function coroutines(lua: Lua): Iterable<LogicalThread | Searching> {
  const reader = new BulkReader(lua.target);
  return threadsOfAll(
    findVms(lua, reader),
    reader,
    (global) => heapOf(lua, global, reader),
    (state) => ifSuspended(lua, state),
  );
}

function heapOf(lua: Lua, global: bigint, reader: BulkReader): Heap {
  const { state, table, global: fields, whiteBits } = lua.layout;
  const typeOf = (object: number): number => reader.byte(object + OBJECT.type);
  const hasEnded = (thread: number): boolean => {
    const status = reader.byte(thread + state.status);
    if (status !== STATUS.ok) return status !== STATUS.yield;
    return reader.pointer(thread + state.top) === reader.pointer(thread + state.stack) + SLOT.size;
  };
  // Other objects are on that list too seldom to be worth following.
  const nextMarked = (object: number): number => {
    const link = { [TYPE.thread]: state.nextGray, [TYPE.table]: table.nextGray }[typeOf(object)];
    return link === undefined ? 0 : reader.pointer(object + link);
  };
  const currentWhite = byteAt(lua, global, fields.currentWhite);
  return {
    main: mainThreadOf(lua, global),
    objects: {
      first: pointerAt(lua, global, fields.objects),
      end: 0n,
      next: (object) => reader.pointer(object + OBJECT.next),
    },
    marked: { first: pointerAt(lua, global, fields.grayAgain), end: 0n, next: nextMarked },
    isLiveThread: (object) => typeOf(object) === TYPE.thread && !hasEnded(object),
    isGarbage: (thread) => (byteAt(lua, thread, OBJECT.marks) & ~currentWhite & whiteBits) !== 0,
  };
}

/** By the rules of `coroutine.status`. One that runs, or has resumed another, is shown by its real thread. */
function ifSuspended(lua: Lua, state: bigint): LogicalThread[] {
  const thread = (what: string, own: LuaFunction | undefined, frames: LogicalThread['frames']): LogicalThread[] => {
    const text = own && attempt(() => functionText(lua, own));
    const name = `${byAddress('thread', state).value}${text ? ` ${text}` : ''}`;
    return [{ key: state, name, status: () => ({ state: what }), frames }];
  };
  if (statusOf(lua, state) === STATUS.yield)
    return thread(
      'suspended',
      attempt(() => outermostCallOf(lua, state).function),
      () => yieldedRows(lua, state),
    );
  if (topRecordOf(lua, state) !== firstRecordOf(lua, state)) return [];
  // C also makes threads just to hold values.
  const own = asFunction(lua, valueAt(lua, slotAt(stackOf(lua, state), 1)));
  return own ? thread('not started', own, () => [tagged(suspendedRow(about, describeUnstarted(lua, state, own)))]) : [];
}

function* yieldedRows(lua: Lua, state: bigint): Generator<SuspendedFrame, void> {
  const calls = function* (): Generator<LuaCall | 'damaged', void> {
    for (const call of callsOf(lua, state)) {
      if (!call.function) yield 'damaged';
      yield* describeCall(
        lua,
        call,
        attempt(() => callerOf(lua, call)),
        { isSuspended: true },
      );
    }
  };
  for (const call of untilDamaged(calls, 'damaged' as const)) yield tagged(suspendedRow(about, call));
}

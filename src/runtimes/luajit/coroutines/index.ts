/** Suspended coroutines, as logical threads. */
import { attempt, ensure, suspendedRow, type LogicalThread, type Searching, type SuspendedFrame } from '../../../api';
import { BulkReader } from '../../lua-common/bulk-reader';
import { threadsOfAll } from '../../lua-common/heap-search';
import { about } from '../about';
import { describeCall, guestOf } from '../calls';
import type { LuaJit } from '../detect';
import { LuaStack } from '../stack/lua-stack';
import { functionAt, type LuaFunction } from '../values/functions';
import { upvaluesOf } from '../values/locals';
import { addressOf, typeOf } from '../values/objects';
import { byAddress, functionText } from '../values/values';
import { heapOf } from './heap-search';
import { findVms } from './vm-search';

export function coroutines(lua: LuaJit): Iterable<LogicalThread | Searching> {
  const reader = new BulkReader(lua.target);
  return threadsOfAll(
    findVms(lua, reader),
    reader,
    (global) => heapOf(lua, global, reader),
    (state) => ifSuspended(lua, state),
  );
}

/** By the rules of `coroutine.status`. One that runs, or has resumed another, is shown by its real thread. */
function ifSuspended(lua: LuaJit, state: bigint): LogicalThread[] {
  const { target, layout } = lua;
  const { status, cframe, base, top, stack } = layout.state.at(target, state);
  const thread = (what: string, own: LuaFunction | undefined, frames: LogicalThread['frames']): LogicalThread[] => {
    const text = own && attempt(() => functionText(lua, own.address));
    const name = `${byAddress('thread', state).value}${text ? ` ${text}` : ''}`;
    return [{ key: state, name, status: () => ({ state: what }), frames }];
  };
  if (status === layout.suspendedStatus) {
    const own = attempt(() => new LuaStack(lua, state).outermostFunction(base));
    return thread('suspended', own, () => yieldedRows(lua, state, base));
  }
  if (status !== 0 || cframe !== 0n || base !== stack + layout.frame.headerSize || top <= base) return [];
  // C also makes threads just to hold values.
  const first = target.readU64(base);
  const own = typeOf(lua, first) === layout.type.function ? functionAt(lua, addressOf(lua, first)) : undefined;
  return own ? thread('not started', own, () => [unstartedRow(lua, state, base, own)]) : [];
}

/** No native frame is left of a C function that has yielded, so unlike a running one it gets a row. */
function* yieldedRows(lua: LuaJit, state: bigint, base: bigint): Generator<SuspendedFrame, void> {
  const stack = new LuaStack(lua, state);
  ensure(stack.canBeBase(base));
  const { entries, complete } = stack.walk({ base });
  const frames = entries.flat();
  for (const [index, frame] of frames.entries()) {
    const call = describeCall(lua, frame, frames[index + 1]);
    yield suspendedRow(guestOf(call), call);
  }
  if (!complete) yield suspendedRow(about, 'damaged');
}

function unstartedRow(lua: LuaJit, state: bigint, base: bigint, own: LuaFunction): SuspendedFrame {
  const call = describeCall(lua, { state, base, function: own, position: 0 });
  return suspendedRow(guestOf(call), { ...call, variables: call.variables && upvaluesOf(lua, own) });
}

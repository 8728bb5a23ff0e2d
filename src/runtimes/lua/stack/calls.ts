/** The records of a thread's calls (`CallInfo`). */
import { attempt, ensure } from '../../../api';
import type { Lua } from '../detect';
import { isCall } from '../instructions';
import { asFunction, type LuaFunction } from '../values/functions';
import { intAt, pointerAt, slotAt, slotsBetween, valueAt } from '../values/objects';
import { NOT_STARTED } from '../values/prototype';
import { STATUS, type Layout } from '../versions';
import { stackOf, statusOf } from './states';

export interface Call {
  state: bigint;
  /** Of its record. */
  address: bigint;
  /** Whether it is its thread's innermost. */
  isTop: boolean;
  isLua: boolean;
  /** Absent if the record is half made, or a result or an error has already taken the function's place. */
  function?: LuaFunction;
  functionSlot: bigint;
  base: bigint;
  /** Of a Lua function, as it was last stored. */
  position: number;
  flags: number;
}

/** Lua allows a million slots, and each call takes one. */
const MAX_CALLS = 1_000_100;

export function hasFlag({ layout }: Lua, { flags }: Pick<Call, 'flags'>, flag: keyof Layout['callFlags']): boolean {
  return (flags & (layout.callFlags[flag] ?? 0)) !== 0;
}

export function topRecordOf(lua: Lua, state: bigint): bigint {
  return pointerAt(lua, state, lua.layout.state.call);
}

/** The record below all calls, which stands for the C code that uses the thread. */
export function firstRecordOf(lua: Lua, state: bigint): bigint {
  const { state: fields, call } = lua.layout;
  return call.size ? pointerAt(lua, state, fields.firstCall) : state + BigInt(fields.firstCall);
}

function recordBefore(lua: Lua, record: bigint): bigint {
  const { size = 0, previous } = lua.layout.call;
  return previous === undefined ? record - BigInt(size) : pointerAt(lua, record, previous);
}

/** Innermost first. It throws at a record that is damaged. */
export function* callsOf(lua: Lua, state: bigint): Generator<Call, void> {
  const top = topRecordOf(lua, state);
  let call = top === firstRecordOf(lua, state) ? undefined : readCall(lua, state, top);
  if (call) call = afterTailCall(lua, call);
  for (let count = 0; call; call = callerOf(lua, call)) {
    ensure(++count <= MAX_CALLS);
    yield call;
  }
}

/** Up to 5.3 a tail call begins above its caller, and is then moved over that. Meanwhile the two records are one call. */
function afterTailCall(lua: Lua, top: Call): Call {
  const caller = top.isLua && top.position === NOT_STARTED ? attempt(() => callerOf(lua, top)) : undefined;
  const isOverwritten = caller?.isLua && caller.position === NOT_STARTED && !hasFlag(lua, caller, 'hooked');
  return isOverwritten ? { ...caller, isTop: true } : top;
}

export function callerOf(lua: Lua, call: Call): Call | undefined {
  const record = recordBefore(lua, call.address);
  if (record === firstRecordOf(lua, call.state)) return undefined;
  const caller = readCall(lua, call.state, record);
  // Each call lies higher in the stack than its caller, which rules out a cycle.
  const isBelow = caller.functionSlot < call.functionSlot || (call.isTop && !call.function);
  ensure(isBelow && caller.functionSlot > stackOf(lua, call.state));
  return caller;
}

export function readCall(lua: Lua, state: bigint, address: bigint): Call {
  const { call: fields, callFlags } = lua.layout;
  const isTop = address === topRecordOf(lua, state);
  const flags = intAt(lua, address, fields.flags);
  const stack = stackOf(lua, state);
  const { yieldedFunction } = fields;
  const hasYielded = isTop && yieldedFunction !== undefined && statusOf(lua, state) === STATUS.yield;
  const functionSlot = hasYielded
    ? stack + pointerAt(lua, address, yieldedFunction)
    : pointerAt(lua, address, fields.function);
  const isInStack = functionSlot > stack && functionSlot <= pointerAt(lua, state, lua.layout.state.stackEnd);
  const found = isInStack ? asFunction(lua, valueAt(lua, functionSlot)) : undefined;

  let isLua = found?.code === undefined;
  if (callFlags.lua) isLua = hasFlag(lua, { flags }, 'lua');
  else if (callFlags.c) isLua = !hasFlag(lua, { flags }, 'c');
  const base = isLua && fields.base !== undefined ? pointerAt(lua, address, fields.base) : slotAt(functionSlot, 1);
  const call: Call = { state, address, isTop, isLua, functionSlot, base, position: NOT_STARTED, flags };
  if (!isLua) return found?.prototype ? call : { ...call, function: found };
  const position = found?.prototype?.positionBefore(savedPcOf(lua, call));
  return position === undefined ? call : { ...call, function: found, position };
}

function savedPcOf(lua: Lua, { state, address, isTop, base }: Call): bigint {
  const { state: thread, call } = lua.layout;
  const own = pointerAt(lua, address, call.pc);
  if (!isTop || thread.pc === undefined || thread.base === undefined) return own;
  const pc = pointerAt(lua, state, thread.pc);
  if (pointerAt(lua, state, thread.base) === base) return pc;
  // The thread's fields are still those of a call that has just returned to this one, or else of this one's caller.
  return pc === pointerAt(lua, recordBefore(lua, address), call.pc) ? 0n : own;
}

/** Whether a call instruction made the call, and not a metamethod, a hook, an error, the collector or C. */
export function isCalledByInstruction(lua: Lua, call: Call, caller: Call | undefined): boolean {
  const { fresh, reentry } = lua.layout.callFlags;
  const prototype = caller?.function?.prototype;
  if (!prototype || caller.position === NOT_STARTED) return false;
  if (call.isLua && fresh) return !hasFlag(lua, call, 'fresh');
  // This flag is set late, so the innermost call may lack it still.
  if (call.isLua && reentry && (!call.isTop || hasFlag(lua, call, 'reentry'))) return hasFlag(lua, call, 'reentry');
  const instruction = prototype.instruction(caller.position);
  return isCall(instruction) && call.functionSlot === slotAt(caller.base, instruction.a);
}

/** Where a Lua call's `...` lies. */
export function varargsOf(lua: Lua, call: Call, position: number): { first: bigint; count: number } {
  const { varargCount } = lua.layout.call;
  const prototype = call.function?.prototype;
  if (!prototype?.hasVarargs) return { first: call.base, count: 0 };
  if (varargCount === undefined) {
    const first = slotAt(call.functionSlot, 1 + prototype.parameterCount);
    return { first, count: slotsBetween(first, call.base) };
  }
  // The first instruction moves the function above them.
  const count = position > 0 ? intAt(lua, call.address, varargCount) : 0;
  return { first: slotAt(call.functionSlot, -count), count };
}

/** For a thread that has a call. */
export function outermostCallOf(lua: Lua, state: bigint): Call {
  const { size = 0, next } = lua.layout.call;
  const first = firstRecordOf(lua, state);
  return readCall(lua, state, next === undefined ? first + BigInt(size) : pointerAt(lua, first, next));
}

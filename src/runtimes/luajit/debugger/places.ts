/** Where a Lua function stands, in terms that stay true when its stack moves. */
import { ensure, type Frame } from '../../../api';
import { about } from '../about';
import type { LuaHandle } from '../calls';
import { LuaStack } from '../stack/lua-stack';
import type { Prototype } from '../values/prototype';
import type { Debuggee } from './debuggee';
import type { AgentMemory } from './memory';

export interface Place {
  state: bigint;
  /** From the start of the Lua stack to the frame's base, in bytes. */
  depth: bigint;
  /** Of the native frame that runs it. */
  sp: bigint;
  prototype: Prototype;
  position: number;
}

export function handleOf(row: Frame): LuaHandle | undefined {
  return row.guest?.runtime === about.name ? (row.guest.handle as LuaHandle | undefined) : undefined;
}

/** Where the row's position is not known, as in compiled code, it is that of the header: 0. */
export function placeOfRow(lua: Debuggee, row: Frame): Place | undefined {
  const { state, base, position = 0 } = handleOf(row) ?? {};
  if (state === undefined || base === undefined) return undefined;
  const prototype = new LuaStack(lua, state).functionOf(base)?.prototype;
  return prototype && { state, depth: base - stackOf(lua, state), sp: row.sp, prototype, position };
}

/** The instruction before which the agent was called. */
export function placeOfAgent(lua: Debuggee, memory: AgentMemory): Place {
  const [state, depth] = [memory.read('state'), memory.read('depth')];
  const prototype = new LuaStack(lua, state).functionOf(stackOf(lua, state) + depth)?.prototype;
  const position = prototype?.positionBefore(memory.read('pc'));
  ensure(prototype !== undefined && position !== undefined);
  return { state, depth, sp: memory.read('sp'), prototype, position };
}

/** The next Lua function below the frame at a depth, within its thread. */
export function callerOf(lua: Debuggee, state: bigint, depth: bigint): Omit<Place, 'sp'> | undefined {
  const stack = stackOf(lua, state);
  const { entries } = new LuaStack(lua, state).walk({ base: stack + depth });
  for (const { base, position, function: closure } of entries.flat().slice(1)) {
    const { prototype } = closure;
    if (prototype && position !== undefined) return { state, depth: base - stack, prototype, position };
  }
  return undefined;
}

export function stackOf({ target, layout }: Debuggee, state: bigint): bigint {
  return layout.state.at(target, state).stack;
}

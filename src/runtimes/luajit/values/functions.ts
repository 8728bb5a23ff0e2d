/** Function objects: Lua's, C's and the built-in ones. */
import { attempt, ensure } from '../../../api';
import type { LuaJit } from '../detect';
import { isObjectOf } from './objects';
import { Prototype } from './prototype';

export type LuaFunction = { address: bigint } & (
  { kind: 'lua'; prototype: Prototype } | { kind: 'c' | 'built-in'; prototype?: undefined }
);

/** The function object at an address, if there is one. */
export function functionAt(lua: LuaJit, address: bigint): LuaFunction | undefined {
  const known = lua.target.cached(functionAt, () => new Map<bigint, LuaFunction | undefined>());
  if (known.has(address)) return known.get(address);
  const found = attempt(() => readFunction(lua, address));
  known.set(address, found);
  return found;
}

function readFunction(lua: LuaJit, address: bigint): LuaFunction {
  const { target, layout } = lua;
  ensure(isObjectOf(lua, address, 'function'));
  const object = layout.function.at(target, address);
  const { id } = object;
  if (id !== layout.functionId.lua) return { address, kind: id === layout.functionId.c ? 'c' : 'built-in' };
  return { address, kind: 'lua', prototype: new Prototype(lua, object.bytecode) };
}

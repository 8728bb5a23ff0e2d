/** Lua's functions and C's. */
import { attempt, ensure } from '../../../api';
import type { Lua } from '../detect';
import { TYPE } from '../versions';
import { byteAt, pointerAt, typeOfObject, type Value } from './objects';
import { prototypeAt, type Prototype } from './prototype';

/** `address` is the closure's, or for a C function without one its code's. */
export type LuaFunction = { address: bigint } & (
  { prototype: Prototype; code?: undefined } | { prototype?: undefined; code: bigint }
);

/** `undefined` if a value is no function that can be read. */
export function asFunction(lua: Lua, { kind, bits }: Value): LuaFunction | undefined {
  if (kind === 'lightFunction') return { address: bits, code: bits };
  return kind === 'closure' ? attempt(() => readClosure(lua, bits)) : undefined;
}

function readClosure(lua: Lua, address: bigint): LuaFunction {
  const { isC, prototype } = lua.layout.closure;
  const type = typeOfObject(lua, address);
  ensure(type === TYPE.luaClosure || type === TYPE.cClosure);
  // A C closure has its code in the place of the prototype.
  const body = pointerAt(lua, address, prototype);
  const hasCode = isC === undefined ? type === TYPE.cClosure : byteAt(lua, address, isC) !== 0;
  return hasCode ? { address, code: body } : { address, prototype: prototypeAt(lua, body) };
}

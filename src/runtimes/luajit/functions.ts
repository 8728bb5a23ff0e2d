import { attempt, ensure, type Target } from '../../api';
import { FUNCTION, FUNCTION_ID, OBJECT, TYPE } from './layout';
import { Prototype } from './prototype';

export type LuaFunction = { address: bigint } & (
  { kind: 'lua'; prototype: Prototype } | { kind: 'c' | 'built-in'; prototype?: undefined }
);

/** The function object at an address, if there is one. */
export function functionAt(address: bigint, target: Target): LuaFunction | undefined {
  const known = target.cached(functionAt, () => new Map<bigint, LuaFunction | undefined>());
  if (!known.has(address))
    known.set(
      address,
      attempt(() => readFunction(address, target)),
    );
  return known.get(address);
}

function readFunction(address: bigint, target: Target): LuaFunction {
  ensure(target.readU8(address + OBJECT.type) === TYPE.function);
  const id = target.readU8(address + FUNCTION.id);
  if (id !== FUNCTION_ID.lua) return { address, kind: id === FUNCTION_ID.c ? 'c' : 'built-in' };
  return { address, kind: 'lua', prototype: new Prototype(target.readPointer(address + FUNCTION.bytecode), target) };
}

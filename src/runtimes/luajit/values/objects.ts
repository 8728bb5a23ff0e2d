/** Tagged values, strings and upvalues. */
import { ensure } from '../../../api';
import { element, readBuffer } from '../../arrays';
import type { LuaJit } from '../detect';
import type { Layout } from '../versions';

/** One of the layout's types; a higher number for a double. */
export function typeOf({ layout }: LuaJit, value: bigint): number {
  return Number(BigInt.asUintN(64, ~value) >> layout.tag.shift);
}

export function addressOf({ layout }: LuaJit, value: bigint): bigint {
  return value & layout.tag.addressMask;
}

export function tagged({ layout }: LuaJit, object: bigint, type: keyof Layout['type']): bigint {
  return BigInt.asUintN(64, ~BigInt(layout.type[type]) << layout.tag.shift) | object;
}

/** Whether the object at an address says that it has a type. */
export function isObjectOf({ target, layout }: LuaJit, object: bigint, type: keyof Layout['type']): boolean {
  return layout.object.at(target, object).type === layout.type[type];
}

/** At most `limit` bytes. */
export function readString(lua: LuaJit, string: bigint, limit: number): Buffer {
  ensure(isObjectOf(lua, string, 'string'));
  const { data, length } = lua.layout.string.at(lua.target, string);
  return readBuffer(lua.target, data, Math.min(length, limit));
}

export function readUpvalue({ target, layout }: LuaJit, closure: bigint, index: number): bigint {
  const upvalue = target.readPointer(element(layout.function.at(target, closure).upvalues, index));
  return target.readU64(layout.upvalue.at(target, upvalue).location);
}

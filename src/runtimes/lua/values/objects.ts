/** Tagged values, strings and closures. */
import { attempt, ensure } from '../../../api';
import { element, readBuffer } from '../../arrays';
import type { ChunkName } from '../../lua-common/chunks';
import type { Lua } from '../detect';
import { OBJECT, SLOT, TYPE, type ValueKind } from '../versions';

export interface Value {
  /** `undefined` for a tag that no value has. */
  kind: ValueKind | undefined;
  /** A number's bits, or an object's address. */
  bits: bigint;
}

/** The low bits of a type; the others tell its variants apart. */
const BASIC_TYPE = 0x0f;
const VARIANT = 0x3f;

export const pointerAt = ({ target }: Lua, struct: bigint, offset: number): bigint =>
  target.readPointer(struct + BigInt(offset));
export const byteAt = ({ target }: Lua, struct: bigint, offset: number): number =>
  target.readU8(struct + BigInt(offset));
export const intAt = ({ target }: Lua, struct: bigint, offset: number): number =>
  target.readI32(struct + BigInt(offset));

export const slotAt = (first: bigint, index: number): bigint => element(first, index, SLOT.size);
export const slotsBetween = (start: bigint, end: bigint): number => Number(end - start) / SLOT.size;

export function toValue({ layout }: Lua, tag: number, bits: bigint): Value {
  return { kind: layout.kinds[tag & VARIANT], bits };
}

export function valueAt(lua: Lua, slot: bigint): Value {
  return toValue(lua, byteAt(lua, slot, SLOT.tag), lua.target.readU64(slot));
}

export function isTruthy({ kind, bits }: Value): boolean {
  return kind === 'boolean' ? BigInt.asUintN(32, bits) !== 0n : kind !== 'nil' && kind !== 'false';
}

export function typeOfObject(lua: Lua, object: bigint): number {
  return byteAt(lua, object, OBJECT.type);
}

/** Its first `limit` bytes, and its whole length. */
export function readString(lua: Lua, string: bigint, limit: number): { bytes: Buffer; length: number } {
  const { text, length: longLength, shortLength, isLongTextApart } = lua.layout.string;
  const type = typeOfObject(lua, string);
  ensure((type & BASIC_TYPE) === TYPE.string);
  const isShort = type === TYPE.string && shortLength !== undefined;
  const length = isShort ? byteAt(lua, string, shortLength) : Number(pointerAt(lua, string, longLength));
  const start = isLongTextApart && !isShort ? pointerAt(lua, string, text) : string + BigInt(text);
  return { bytes: readBuffer(lua.target, start, Math.min(length, limit)), length };
}

const MAX_NAME = 4096;

export function readName(lua: Lua, string: bigint): string {
  return readString(lua, string, MAX_NAME).bytes.toString();
}

/** A stripped chunk may have no name at all. */
export function chunkNameAt(lua: Lua, string: bigint): ChunkName {
  return (limit) => (string ? readString(lua, string, limit).bytes : Buffer.from('=?'));
}

/** Where the value of a Lua closure's upvalue lies. */
export function upvalueSlot(lua: Lua, closure: bigint, index: number): bigint {
  const upvalue = pointerAt(lua, closure, lua.layout.closure.upvalues + 8 * index);
  return pointerAt(lua, upvalue, lua.layout.upvalueLocation);
}

export function isString(lua: Lua, { kind, bits }: Value, text: string): boolean {
  return kind === 'string' && attempt(() => readString(lua, bits, text.length + 1).bytes.toString()) === text;
}

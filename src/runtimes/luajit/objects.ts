/** Tagged values, strings and tables. Lengths are checked, since they come from the program. */
import { ensure, type Target } from '../../api';
import { element, readBuffer } from '../arrays';
import { ADDRESS_MASK, FUNCTION, NODE, OBJECT, STRING, TABLE, TAG_SHIFT, TYPE, UPVALUE } from './layout';

/** Bounds the search for the few live entries of a table that is mostly empty. */
const MAX_SCANNED = 100_000;

/** One of `TYPE`; a higher number for a double. */
export function typeOf(value: bigint): number {
  return Number(BigInt.asUintN(64, ~value) >> TAG_SHIFT);
}

export function addressOf(value: bigint): bigint {
  return value & ADDRESS_MASK;
}

/** At most `limit` bytes. */
export function readString(target: Target, string: bigint, limit: number): Buffer {
  ensure(target.readU8(string + OBJECT.type) === TYPE.string);
  return readBuffer(target, string + STRING.data, Math.min(target.readU32(string + STRING.length), limit));
}

export function readUpvalue(target: Target, closure: bigint, index: number): bigint {
  const upvalue = target.readPointer(element(closure + FUNCTION.upvalues, index));
  return target.readU64(target.readPointer(upvalue + UPVALUE.location));
}

export function* arrayEntries(target: Target, table: bigint): Generator<[index: number, value: bigint], void> {
  ensure(target.readU8(table + OBJECT.type) === TYPE.table);
  const array = target.readPointer(table + TABLE.array);
  const size = Math.min(target.readU32(table + TABLE.arraySize), MAX_SCANNED);
  for (let index = 0; index < size; index++) {
    const value = target.readU64(element(array, index));
    if (typeOf(value) !== TYPE.nil) yield [index, value];
  }
}

export function* hashEntries(target: Target, table: bigint): Generator<[key: bigint, value: bigint], void> {
  ensure(target.readU8(table + OBJECT.type) === TYPE.table);
  const nodes = target.readPointer(table + TABLE.nodes);
  const last = Math.min(target.readU32(table + TABLE.hashMask), MAX_SCANNED);
  for (let index = 0; index <= last; index++) {
    const node = element(nodes, index, NODE.size);
    const value = target.readU64(node + NODE.value);
    if (typeOf(value) !== TYPE.nil) yield [target.readU64(node + NODE.key), value];
  }
}

/** Strings are interned, so their addresses tell them apart. */
export function readField(target: Target, table: bigint, string: bigint): bigint | undefined {
  for (const [key, value] of hashEntries(target, table)) {
    if (typeOf(key) === TYPE.string && addressOf(key) === string) return value;
  }
  return undefined;
}

/** The entries of a table, which has an array part and a hash part. Sizes are checked, since they come from the program. */
import { ensure } from '../../../api';
import { element, readBuffer } from '../../arrays';
import { slicesOfPart, type Slice } from '../../lua-common/variables';
import type { LuaJit } from '../detect';
import { addressOf, isObjectOf, typeOf } from './objects';

export interface Entry {
  /** An index of the array part, or a tagged value. */
  key: number | bigint;
  value: bigint;
}

const SLOTS_PER_READ = 512;

export function* slicesOf(lua: LuaJit, table: bigint): Generator<Slice, void> {
  ensure(isObjectOf(lua, table, 'table'));
  const { array, arraySize, nodes, hashMask } = lua.layout.table.at(lua.target, table);
  const parts = [
    { part: 'array', slots: array, size: arraySize },
    { part: 'hash', slots: nodes, size: hashMask + 1 },
  ] as const;
  for (const { part, slots, size } of parts) {
    ensure(size <= lua.layout.maxTableSlots);
    yield* slicesOfPart(part, slots, size);
  }
}

export function* entriesIn(lua: LuaJit, { part, slots, start, end }: Slice): Generator<Entry, void> {
  const { node, slotSize, type } = lua.layout;
  const [size, valueOffset] = part === 'array' ? [Number(slotSize), 0] : [node.size, node.value];
  for (let first = start; first < end; first += SLOTS_PER_READ) {
    const bytes = readBuffer(lua.target, element(slots, first, size), Math.min(end - first, SLOTS_PER_READ) * size);
    for (let at = 0; at < bytes.length; at += size) {
      const value = bytes.readBigUInt64LE(at + valueOffset);
      if (typeOf(lua, value) === type.nil) continue;
      yield { key: part === 'array' ? first + at / size : bytes.readBigUInt64LE(at + node.key), value };
    }
  }
}

/** Looks for a string key in the first slice of the hash part. Strings are interned, so their addresses tell them apart. */
export function readField(lua: LuaJit, table: bigint, string: bigint): bigint | undefined {
  const hash = [...slicesOf(lua, table)].find(({ part }) => part === 'hash');
  for (const { key, value } of hash ? entriesIn(lua, hash) : []) {
    const isString = typeof key === 'bigint' && typeOf(lua, key) === lua.layout.type.string;
    if (isString && addressOf(lua, key) === string) return value;
  }
  return undefined;
}

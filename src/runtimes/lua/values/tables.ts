/** The entries of a table, which has an array part and a hash part. Sizes are checked, since they come from the program. */
import { ensure } from '../../../api';
import { element, readBuffer } from '../../arrays';
import { slicesOfPart, type Slice } from '../../lua-common/variables';
import type { Lua } from '../detect';
import { SLOT, TYPE } from '../versions';
import { byteAt, intAt, pointerAt, toValue, typeOfObject, type Value } from './objects';

export interface Entry {
  /** An index of the array part, or any value. */
  key: number | Value;
  value: Value;
}

const MAX_SLOTS = 2 ** 30;
const SLOTS_PER_READ = 512;
const KEY_IN_NODE = 16;
/** Of a table whose array part is `rounded`. */
const FLAGS = { offset: 10, isSizeRounded: 0x80 };
/** An array part that is `split` begins with a hint at the length. */
const TAGS_IN_ARRAY = 4;

export function* slicesOf(lua: Lua, table: bigint): Generator<Slice, void> {
  const { array, arraySize, arrayForm, nodes, hashBits } = lua.layout.table;
  ensure(typeOfObject(lua, table) === TYPE.table);
  const stored = intAt(lua, table, arraySize);
  const isRounded = arrayForm === 'rounded' && stored > 0 && byteAt(lua, table, FLAGS.offset) & FLAGS.isSizeRounded;
  const [size, nodeCount] = [isRounded ? 2 ** Math.ceil(Math.log2(stored)) : stored, 2 ** byteAt(lua, table, hashBits)];
  ensure(size >= 0 && size <= MAX_SLOTS && nodeCount <= MAX_SLOTS);
  yield* slicesOfPart('array', pointerAt(lua, table, array), size);
  yield* slicesOfPart('hash', pointerAt(lua, table, nodes), nodeCount);
}

export function* entriesIn(lua: Lua, { part, slots, start, end }: Slice): Generator<Entry, void> {
  const read = part === 'hash' ? readNodes : lua.layout.table.arrayForm === 'split' ? readSplitItems : readItems;
  for (let first = start; first < end; first += SLOTS_PER_READ)
    yield* read(lua, slots, first, Math.min(end - first, SLOTS_PER_READ)).filter(({ value }) => value.kind !== 'nil');
}

/** For a search. It leaves out a part that is huge. */
export function* entriesOfSmall(lua: Lua, table: bigint): Generator<Entry, void> {
  for (const slice of slicesOf(lua, table)) if (slice.isWholePart) yield* entriesIn(lua, slice);
}

const valueIn = (lua: Lua, bytes: Buffer, at: number, tagAt = at + SLOT.tag): Value =>
  toValue(lua, bytes.readUInt8(tagAt), bytes.readBigUInt64LE(at));

function readNodes(lua: Lua, nodes: bigint, first: number, length: number): Entry[] {
  const { size, keyTag } = lua.layout.node;
  const bytes = readBuffer(lua.target, element(nodes, first, size), length * size);
  return Array.from({ length }, (_, index) => ({
    key: valueIn(lua, bytes, index * size + KEY_IN_NODE, index * size + keyTag),
    value: valueIn(lua, bytes, index * size),
  }));
}

function readItems(lua: Lua, array: bigint, first: number, length: number): Entry[] {
  const bytes = readBuffer(lua.target, element(array, first, SLOT.size), length * SLOT.size);
  return Array.from({ length }, (_, index) => ({
    key: first + index + 1,
    value: valueIn(lua, bytes, index * SLOT.size),
  }));
}

function readSplitItems(lua: Lua, array: bigint, first: number, length: number): Entry[] {
  const tags = readBuffer(lua.target, array + BigInt(TAGS_IN_ARRAY + first), length);
  const values = readBuffer(lua.target, element(array, -first - length), length * 8);
  return Array.from(tags, (tag, index) => ({
    key: first + index + 1,
    value: toValue(lua, tag, values.readBigUInt64LE((length - 1 - index) * 8)),
  }));
}

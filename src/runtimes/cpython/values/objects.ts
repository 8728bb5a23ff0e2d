/** Python's basic objects as TypeScript values. Lengths are checked, since they come from the program. */
import { ensure } from '../../../api';
import { element, readBuffer } from '../../arrays';
import type { Python } from '../detect';
import type { Layout } from '../versions';

const MAX_LENGTH = 1n << 40n;
const MAX_NAME = 4096;
const MAX_TABLE = 1 << 24;
/** Bounds the search for the few live entries of a table that is mostly empty. */
const MAX_SCANNED = 100_000;

export function typeOf({ target, layout }: Python, object: bigint): bigint {
  return layout.object.at(target, object).type;
}

export function flagsOf({ target, layout }: Python, type: bigint): number {
  return layout.type.at(target, type).flags;
}

export function hasFlag(python: Python, object: bigint, flag: keyof Layout['typeFlag']): boolean {
  return (flagsOf(python, typeOf(python, object)) & python.layout.typeFlag[flag]) !== 0;
}

export function checkedLength(length: bigint): number {
  ensure(length >= 0n && length < MAX_LENGTH);
  return Number(length);
}

/** Of an object of variable length. */
export function sizeOf({ target, layout }: Python, object: bigint): number {
  return checkedLength(layout.object.at(target, object).size);
}

/** The first `limit` characters of a `str`, and how many it has. */
export function readText(python: Python, object: bigint, limit: number): { text: string; length: number } {
  const { target, layout } = python;
  const { widthShift, widthMask, ascii, compact } = layout.strState;
  ensure(hasFlag(python, object, 'str'));
  const str = layout.str.at(target, object);
  const { state } = str;
  const length = checkedLength(str.length);
  const width = (state >> widthShift) & widthMask;
  ensure(width === 1 || width === 2 || width === 4);
  const inline = state & ascii ? str.asciiData : str.compactData;
  const bytes = readBuffer(target, state & compact ? inline : str.dataPointer, Math.min(length, limit) * width);
  if (width < 4) return { text: bytes.toString(width === 1 ? 'latin1' : 'utf16le'), length };
  const points = Array.from({ length: bytes.length / 4 }, (_, index) => bytes.readUInt32LE(index * 4));
  ensure(points.every((point) => point <= 0x10ffff));
  return { text: String.fromCodePoint(...points), length };
}

/** An identifier or a path. */
export function readName(python: Python, object: bigint): string {
  const { text, length } = readText(python, object, MAX_NAME);
  ensure(length <= MAX_NAME);
  return text;
}

/** The whole of one of a code object's tables. */
export function readTable(python: Python, object: bigint): Buffer {
  const { target, layout } = python;
  const length = sizeOf(python, object);
  ensure(hasFlag(python, object, 'bytes') && length <= MAX_TABLE);
  return readBuffer(target, layout.bytes.at(target, object).data, length);
}

/** The objects in a list or a tuple. */
export interface Items {
  length: number;
  at(index: number): bigint;
}

export function itemsOf(python: Python, kind: 'list' | 'tuple', object: bigint): Items {
  const { target, layout } = python;
  const { items } = layout[kind].at(target, object);
  return { length: sizeOf(python, object), at: (index) => target.readPointer(element(items, index)) };
}

export function* setItems({ target, layout }: Python, object: bigint): Generator<bigint, void> {
  const { table, mask } = layout.set.at(target, object);
  const last = checkedLength(mask);
  for (let index = 0, empty = 0; index <= last && empty < MAX_SCANNED; index++, empty++) {
    const entry = layout.setEntry.at(target, table, index);
    if (!entry.key || entry.hash === -1n) continue;
    empty = 0;
    yield entry.key;
  }
}

export type Entry = [key: bigint, value: bigint];

export function dictEntries(python: Python, object: bigint): Iterable<Entry> {
  const { keys, splitValues } = python.layout.dict.at(python.target, object);
  return keyedEntries(python, keys, splitValues);
}

/** Where `splitValues` is not null, the keys are shared among instances and the values lie apart. */
export function* keyedEntries({ target, layout }: Python, table: bigint, splitValues: bigint): Generator<Entry, void> {
  const keys = layout.dictKeys.at(target, table);
  const struct = keys.kind === layout.dictKind.general ? layout.dictEntry : layout.stringDictEntry;
  const entries = keys.indices + (1n << BigInt(keys.log2IndexBytes));
  const count = checkedLength(keys.entryCount);
  for (let index = 0, empty = 0; index < count && empty < MAX_SCANNED; index++, empty++) {
    const entry = struct.at(target, entries, index);
    const value = splitValues ? target.readPointer(element(splitValues, index)) : entry.value;
    if (!value) continue;
    empty = 0;
    yield [entry.key, value];
  }
}

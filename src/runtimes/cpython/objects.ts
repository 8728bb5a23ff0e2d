/** Python's basic objects as TypeScript values. Lengths are checked, since they come from the program. */
import type { Target } from '../../api';
import { expect } from '../damage';
import { element, readBuffer } from '../interpreter-heap';
import {
  BYTES,
  DICT,
  DICT_ENTRY,
  DICT_KEYS,
  DICT_KIND,
  OBJECT,
  STR,
  STR_STATE,
  TUPLE,
  TYPE,
  TYPE_FLAG,
} from './layout';

const MAX_LENGTH = 1n << 40n;
const MAX_NAME = 4096;
const MAX_TABLE = 1 << 24;
/** Bounds the search for the few live entries of a table that is mostly empty. */
export const MAX_SCANNED = 100_000;

export function typeOf(target: Target, object: bigint): bigint {
  return target.readPointer(object + OBJECT.type);
}

export function flagsOf(target: Target, type: bigint): number {
  return target.readI32(type + TYPE.flags);
}

export function hasFlag(target: Target, object: bigint, flag: number): boolean {
  return (flagsOf(target, typeOf(target, object)) & flag) !== 0;
}

export function readLength(target: Target, address: bigint): number {
  const length = target.readU64(address);
  expect(length < MAX_LENGTH);
  return Number(length);
}

/** The first `limit` characters of a `str`, and how many it has. */
export function readText(target: Target, object: bigint, limit: number): { text: string; length: number } {
  expect(hasFlag(target, object, TYPE_FLAG.str));
  const length = readLength(target, object + STR.length);
  const state = target.readU32(object + STR.state);
  const width = (state >> STR_STATE.widthShift) & STR_STATE.widthMask;
  expect(width === 1 || width === 2 || width === 4);
  const inline = object + (state & STR_STATE.ascii ? STR.asciiData : STR.compactData);
  const data = state & STR_STATE.compact ? inline : target.readPointer(object + STR.dataPointer);
  const bytes = readBuffer(target, data, Math.min(length, limit) * width);
  if (width < 4) return { text: bytes.toString(width === 1 ? 'latin1' : 'utf16le'), length };
  const points = Array.from({ length: bytes.length / 4 }, (_, index) => bytes.readUInt32LE(index * 4));
  expect(points.every((point) => point <= 0x10ffff));
  return { text: String.fromCodePoint(...points), length };
}

/** An identifier or a path. */
export function readName(target: Target, object: bigint): string {
  const { text, length } = readText(target, object, MAX_NAME);
  expect(length <= MAX_NAME);
  return text;
}

/** The whole of one of a code object's tables. */
export function readTable(target: Target, object: bigint): Buffer {
  const length = readLength(target, object + OBJECT.size);
  expect(hasFlag(target, object, TYPE_FLAG.bytes) && length <= MAX_TABLE);
  return readBuffer(target, object + BYTES.data, length);
}

export function* tupleItems(target: Target, tuple: bigint): Generator<bigint, void> {
  const length = readLength(target, tuple + OBJECT.size);
  for (let index = 0; index < length; index++) yield target.readPointer(element(tuple + TUPLE.items, index));
}

export type Entry = [key: bigint, value: bigint];

export function dictEntries(target: Target, dict: bigint): Iterable<Entry> {
  return keyedEntries(target, target.readPointer(dict + DICT.keys), target.readPointer(dict + DICT.splitValues));
}

/** Where `splitValues` is not null, the keys are shared among instances and the values lie apart. */
export function* keyedEntries(target: Target, keys: bigint, splitValues: bigint): Generator<Entry, void> {
  const layout = target.readU8(keys + DICT_KEYS.kind) === DICT_KIND.general ? DICT_ENTRY.general : DICT_ENTRY.strings;
  const entries = keys + DICT_KEYS.indices + (1n << BigInt(target.readU8(keys + DICT_KEYS.log2IndexBytes)));
  const count = Math.min(readLength(target, keys + DICT_KEYS.entryCount), MAX_SCANNED);
  for (let index = 0; index < count; index++) {
    const entry = element(entries, index, layout.size);
    const value = target.readPointer(splitValues ? element(splitValues, index) : entry + layout.value);
    if (value) yield [target.readPointer(entry + layout.key), value];
  }
}

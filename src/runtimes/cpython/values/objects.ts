/** Python's basic objects as TypeScript values. Lengths are checked, since they come from the program. */
import { ensure } from '../../../api';
import { element, readBuffer } from '../../arrays';
import type { Python } from '../detect';
import type { Layout } from '../layouts/layout';

const MAX_LENGTH = 1n << 40n;
const MAX_NAME = 4096;
const MAX_TYPE_NAME = 200;
const MAX_BASES = 100;
/** Of 30 bits each. */
const MAX_DIGITS = 500;
const MAX_TABLE = 1 << 24;
/** In entries. */
const SET_PART = { first: 64, most: 1 << 14 };
/** Bounds the search for the few live entries of a table that is mostly empty. */
export const MAX_SCANNED = 100_000;

export function typeOf({ target, layout }: Python, object: bigint): bigint {
  return layout.object.at(target, object).type;
}

/** The object that a frame refers to by one of its words. */
export function untagged({ layout }: Python, reference: bigint): bigint {
  return reference & ~layout.referenceTags;
}

export function flagsOf({ target, layout }: Python, type: bigint): number {
  return layout.type.at(target, type).flags;
}

export function hasFlag(python: Python, object: bigint, flag: keyof Layout['typeFlag']): boolean {
  return (flagsOf(python, typeOf(python, object)) & python.layout.typeFlag[flag]) !== 0;
}

export function nameOfType(python: Python, type: bigint): string {
  const { target, layout } = python;
  ensure(hasFlag(python, type, 'type'));
  return target.readCString(layout.type.at(target, type).name, MAX_TYPE_NAME);
}

/** A class and those that it takes its layout from, nearest first. */
export function* basesOf({ target, layout }: Python, first: bigint): Generator<bigint, void> {
  for (let type = first, depth = 0; type && depth < MAX_BASES; type = layout.type.at(target, type).base, depth++)
    yield type;
}

/** Whether a type is written in C. No class of the user's is immutable, so none passes for one by its name. */
export function isNativeType(python: Python, type: bigint): boolean {
  const { heap, immutable } = python.layout.typeFlag;
  const flags = flagsOf(python, type);
  return !(flags & heap) || (flags & immutable) !== 0;
}

/** The name of the nearest type that is written in C, which decides how an instance lies in memory. */
export function nativeBaseName(python: Python, type: bigint): string {
  for (const base of basesOf(python, type)) if (isNativeType(python, base)) return nameOfType(python, base);
  return 'object';
}

/** The `nativeBaseName` of an object's type. A walk over many objects meets few types, so it is remembered. */
export function kindOf(python: Python, object: bigint): string {
  const type = typeOf(python, object);
  const kinds = python.target.cached(kindOf, () => new Map<bigint, string>());
  const kind = kinds.get(type) ?? nativeBaseName(python, type);
  kinds.set(type, kind);
  return kind;
}

export function checkedLength(length: bigint): number {
  ensure(length >= 0n && length < MAX_LENGTH);
  return Number(length);
}

/** Of an object of variable length. */
export function sizeOf({ target, layout }: Python, object: bigint): number {
  return checkedLength(layout.object.at(target, object).size);
}

/** An `int`, or its number of bits if it is too long to show. */
export function readInteger({ target, layout }: Python, object: bigint): bigint | { bits: number } {
  const { digit, intSize } = layout;
  const size = Number(layout.object.at(target, object).size);
  const [count, isNegative] =
    intSize === 'signed' ? [Math.abs(size), size < 0] : [Math.floor(size / 8), size % 4 === 2];
  ensure(count >= 0);
  if (count > MAX_DIGITS) return { bits: count * digit.bits };
  const { digits } = layout.int.at(target, object);
  let value = 0n;
  for (let index = count - 1; index >= 0; index--)
    value = (value << BigInt(digit.bits)) | BigInt(target.readU32(element(digits, index, digit.size)));
  return isNegative ? -value : value;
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
  return { text: width === 4 ? fromCodePoints(bytes) : bytes.toString(width === 1 ? 'latin1' : 'utf16le'), length };
}

export function fromCodePoints(bytes: Buffer): string {
  const points = Array.from({ length: bytes.length / 4 }, (_, index) => bytes.readUInt32LE(index * 4));
  ensure(points.every((point) => point <= 0x10ffff));
  return String.fromCodePoint(...points);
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

export function dequeItems(python: Python, object: bigint): Items {
  const { target, layout } = python;
  const { firstBlock, firstIndex } = layout.deque.at(target, object);
  const blocks = [firstBlock];
  const at = (index: number): bigint => {
    const position = Number(firstIndex) + index;
    const wanted = Math.floor(position / layout.dequeBlockLength);
    while (blocks.length <= wanted) blocks.push(layout.dequeBlock.at(target, blocks.at(-1) ?? 0n).next);
    const { items } = layout.dequeBlock.at(target, blocks[wanted] ?? 0n);
    return target.readPointer(element(items, position % layout.dequeBlockLength));
  };
  return { length: sizeOf(python, object), at };
}

export function* setItems(python: Python, object: bigint): Generator<bigint, void> {
  let empty = 0;
  for (const { items, scanned } of setParts(python, object)) {
    yield* items;
    empty = items.length > 0 ? 0 : empty + scanned;
    if (empty >= MAX_SCANNED) return;
  }
}

/** A set's table in parts that grow, since one that was once large stays so when it is emptied. */
export function* setParts(
  { target, layout }: Python,
  object: bigint,
): Generator<{ items: bigint[]; scanned: number }, void> {
  const { table, mask, used } = layout.set.at(target, object);
  const [size, entrySize] = [checkedLength(mask) + 1, layout.setEntry.sizeOf(target)];
  const hash = Number(layout.setEntry.offsetOf(target, 'hash'));
  for (let index = 0, left = Number(used); index < size && left > 0;) {
    const scanned = Math.min(size - index, Math.max(index, SET_PART.first), SET_PART.most);
    const bytes = readBuffer(target, element(table, index, entrySize), scanned * entrySize);
    const items: bigint[] = [];
    for (let entry = 0; entry < bytes.length; entry += entrySize) {
      const key = bytes.readBigUInt64LE(entry);
      if (key && bytes.readBigInt64LE(entry + hash) !== -1n) items.push(key);
    }
    yield { items, scanned };
    [index, left] = [index + scanned, left - items.length];
  }
}

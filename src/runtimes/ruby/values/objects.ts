/** Reads Ruby's heap objects. Each function throws for memory that does not hold what it is asked for. */
import { ensure } from '../../../api';
import { element, readBuffer } from '../../arrays';
import { MAX_TEXT } from '../../builtin';
import type { Ruby } from '../ruby';
import { mayBePointer } from '../module-data';
import { COMMON, userFlag, type FlagField } from '../versions';

export const TYPE = {
  object: 0x01,
  class: 0x02,
  module: 0x03,
  float: 0x04,
  string: 0x05,
  regexp: 0x06,
  array: 0x07,
  hash: 0x08,
  struct: 0x09,
  bignum: 0x0a,
  file: 0x0b,
  data: 0x0c,
  match: 0x0d,
  complex: 0x0e,
  rational: 0x0f,
  symbol: 0x14,
  internal: 0x1a,
  included: 0x1c,
  moved: 0x1e,
};

/** The kinds of `internal` object, which Ruby calls an imemo. */
export const INTERNAL = { environment: 0, specialVariables: 2, methodEntry: 6, iseq: 7 };

const ENCODINGS = ['binary', 'utf-8', 'us-ascii'] as const;
const ENCODING_INDEX: FlagField = [10, 7];
const NOT_EMBEDDED_STRING = userFlag(1);
const EMBEDDED_ARRAY = userFlag(1);
const LARGE_HASH = userFlag(3);
const SMALL_HASH = { count: [4, 4], bound: [8, 4] } as const;
const BIGNUM = { positive: userFlag(1), embedded: userFlag(2), length: [3, 9], maxDigits: 1 << 12 } as const;
const DELETED_ENTRY = 0xffff_ffff_ffff_ffffn;
const MAX_LENGTH = 2n ** 40n;
const MAX_NAME = 4096;
const MAX_DELETED_IN_A_ROW = 1 << 20;

export interface HeapObject {
  address: bigint;
  flags: bigint;
  type: number;
}

export interface Items {
  length: number;
  at(index: number): bigint;
}

export interface Pairs {
  length: number;
  entries(): Iterable<[key: bigint, value: bigint]>;
}

/** While the collector compacts, a reference can still lead to where an object was. */
export function objectAt({ target }: Ruby, value: bigint, type?: number): HeapObject {
  const read = (address: bigint): HeapObject => {
    ensure(mayBePointer(address));
    const { flags } = COMMON.basic.at(target, address);
    return { address, flags, type: Number(flags & 0x1fn) };
  };
  const first = read(value);
  const object = first.type === TYPE.moved ? read(COMMON.moved.at(target, value).destination) : first;
  ensure(type === undefined || object.type === type);
  return object;
}

export function internalKind(object: HeapObject): number | undefined {
  return object.type === TYPE.internal ? flagField(object, [0, 4]) : undefined;
}

export function flagField({ flags }: HeapObject, [first, bits]: FlagField): number {
  return Number(BigInt.asUintN(bits, flags / userFlag(first)));
}

export interface StringBytes {
  /** At most as many as were asked for. */
  bytes: Buffer;
  length: number;
  /** Absent for any other. */
  encoding?: (typeof ENCODINGS)[number];
}

export function stringOf(ruby: Ruby, value: bigint, limit = MAX_TEXT): StringBytes {
  const { target, layout } = ruby;
  const { embeddedText, embeddedLength } = layout.string;
  const object = objectAt(ruby, value, TYPE.string);
  const { address } = object;
  const isEmbedded = !(object.flags & NOT_EMBEDDED_STRING);
  const length =
    isEmbedded && embeddedLength ? flagField(object, embeddedLength) : checked(target.readI64(address + 16n));
  const text = isEmbedded ? address + BigInt(embeddedText) : target.readPointer(address + 24n);
  const encoding = ENCODINGS[flagField(object, ENCODING_INDEX)];
  return { bytes: readBuffer(target, text, Math.min(length, limit)), length, encoding };
}

/** For names and paths. */
export function textOf(ruby: Ruby, value: bigint): string {
  return stringOf(ruby, value, MAX_NAME).bytes.toString('utf8');
}

export function arrayOf(ruby: Ruby, value: bigint): Items {
  const object = objectAt(ruby, value, TYPE.array);
  const array = COMMON.array.at(ruby.target, object.address);
  return object.flags & EMBEDDED_ARRAY
    ? itemsAt(ruby, array.embedded, flagField(object, ruby.layout.embeddedArrayLength))
    : itemsAt(ruby, array.items, checked(array.length));
}

/** The members of a Struct, a Data or a Range. */
export function membersOf(ruby: Ruby, object: HeapObject): Items {
  const struct = COMMON.struct.at(ruby.target, object.address);
  const embedded = flagField(object, ruby.layout.embeddedStructLength);
  return embedded ? itemsAt(ruby, struct.embedded, embedded) : itemsAt(ruby, struct.items, checked(struct.length));
}

/** `undefined` if it has too many digits to be worth writing out. */
export function bignumOf({ target }: Ruby, object: HeapObject): bigint | undefined {
  const bignum = COMMON.bignum.at(target, object.address);
  const isEmbedded = (object.flags & BIGNUM.embedded) !== 0n;
  const count = isEmbedded ? flagField(object, BIGNUM.length) : checked(bignum.length);
  if (count > BIGNUM.maxDigits) return undefined;
  const digits = readBuffer(target, isEmbedded ? bignum.embedded : bignum.digits, count * 4);
  const magnitude = BigInt(`0x0${digits.reverse().toString('hex')}`);
  return object.flags & BIGNUM.positive ? magnitude : -magnitude;
}

/** A hash of up to eight pairs keeps them in a plain array. */
export function pairsOf(ruby: Ruby, object: HeapObject): Pairs {
  const { target, layout } = ruby;
  const part = (offset: number): bigint =>
    layout.hash.isEmbedded ? object.address + BigInt(offset) : target.readPointer(object.address + BigInt(offset));
  if (object.flags & LARGE_HASH) return tableAt(ruby, part(layout.hash.table));
  return {
    length: flagField(object, SMALL_HASH.count),
    *entries() {
      for (let index = 0; index < flagField(object, SMALL_HASH.bound); index++) {
        const pair = element(part(layout.hash.pairs), index, 16);
        const key = target.readU64(pair);
        if (key !== layout.undefined) yield [key, target.readU64(pair + 8n)];
      }
    },
  };
}

/** An `st_table`, in the order of insertion. */
export function tableAt({ target }: Ruby, address: bigint): Pairs {
  const { count, start, bound, entries } = COMMON.table.at(target, address);
  ensure(start <= bound && count <= bound - start);
  const end = checked(bound);
  return {
    length: Number(count),
    *entries() {
      for (let index = Number(start), deleted = 0; index < end; index++) {
        const entry = COMMON.tableEntry.at(target, entries, index);
        deleted = entry.hash === DELETED_ENTRY ? deleted + 1 : 0;
        ensure(deleted < MAX_DELETED_IN_A_ROW);
        if (deleted === 0) yield [entry.key, entry.value];
      }
    },
  };
}

function itemsAt({ target }: Ruby, first: bigint, length: number): Items {
  return {
    length,
    at(index) {
      ensure(index < length);
      return target.readU64(element(first, index));
    },
  };
}

function checked(length: bigint): number {
  ensure(length >= 0n && length < MAX_LENGTH);
  return Number(length);
}

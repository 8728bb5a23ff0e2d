import type { Target } from '../target';
import type { MemoryWrite } from '../variables';

/** The kinds of number that memory can hold, each with the type that it is read as. */
export interface Scalars {
  /** Like the other types that begin with `u`, an unsigned integer of that many bits. */
  u8: number;
  u16: number;
  u32: number;
  u64: bigint;
  /** Like the other types that begin with `i`, a signed integer of that many bits. */
  i8: number;
  i16: number;
  i32: number;
  i64: bigint;
  /** C's `float`. */
  f32: number;
  /** C's `double`. */
  f64: number;
  /** As wide as the target's addresses. */
  pointer: bigint;
}

const READS = {
  u8: 'readU8',
  u16: 'readU16',
  u32: 'readU32',
  u64: 'readU64',
  i8: 'readI8',
  i16: 'readI16',
  i32: 'readI32',
  i64: 'readI64',
  f32: 'readF32',
  f64: 'readF64',
  pointer: 'readPointer',
} as const;

/** @internal */
export function isScalar(type: string): type is keyof Scalars {
  return Object.hasOwn(READS, type);
}

/** @internal */
export function sizeOfScalar(target: Target, type: keyof Scalars): number {
  return type === 'pointer' ? target.pointerSize : Number(type.slice(1)) / 8;
}

/** @internal */
export function readScalar<T extends keyof Scalars>(target: Target, type: T, address: bigint): Scalars[T] {
  return target[READS[type]](address) as Scalars[T];
}

/** The write that stores a number which the user has typed. It throws, with a reason for the user, if the type cannot hold it. */
export function writeOfNumber(target: Target, type: keyof Scalars, address: bigint, text: string): MemoryWrite {
  const size = sizeOfScalar(target, type);
  const bytes = type.startsWith('f') ? floatBytes(text.trim(), size) : integerBytes(text.trim(), size, type[0] === 'i');
  return { address, bytes: target.littleEndian ? bytes.reverse() : bytes };
}

/** Big-endian, like `floatBytes`. */
function integerBytes(text: string, size: number, isSigned: boolean): Uint8Array {
  const [, sign, digits] = /^([+-]?)(\d+|0x[\da-f]+|0b[01]+)$/i.exec(text) ?? [];
  if (digits === undefined) throw new Error(`"${text}" is not a whole number.`);
  const value = sign === '-' ? -BigInt(digits) : BigInt(digits);
  const span = 1n << BigInt(size * 8);
  const least = isSigned ? -span / 2n : 0n;
  if (value < least || value >= least + span)
    throw new Error(`${text} is not between ${least} and ${least + span - 1n}.`);
  return Uint8Array.from({ length: size }, (_, index) => Number((value >> BigInt((size - 1 - index) * 8)) & 0xffn));
}

function floatBytes(text: string, size: number): Uint8Array {
  const value = Number(text);
  if (text === '' || (Number.isNaN(value) && text !== 'NaN')) throw new Error(`"${text}" is not a number.`);
  const stored = size === 4 ? Math.fround(value) : value;
  if (Math.abs(stored) === Infinity && !text.endsWith('Infinity')) throw new Error(`${text} is too large.`);
  const view = new DataView(new ArrayBuffer(size));
  if (size === 4) view.setFloat32(0, value);
  else view.setFloat64(0, value);
  return new Uint8Array(view.buffer);
}

/** Tagged values. Every read is bounded and checked, since a crash may have overwritten anything. */
import { attempt, ensure, type Target } from '../../../api';
import { readBuffer } from '../../arrays';
import type { Build, TypeName, ObjectKind } from '../build';
import type { Processor } from '../processors/processor';
import type { Layout } from '../versions';

/** A word of the heap: a small integer, or an object's address plus one. */
export type Tagged = bigint;

/** Linux gives a program no higher address unless it asks, on any 64-bit processor. */
const USER_ADDRESSES = 1n << 48n;
const MAX_BYTES = 16 << 20;

export function isSmi(value: Tagged): boolean {
  return (value & 0xffff_ffffn) === 0n;
}

export function smiValue(value: Tagged): number {
  return Number(BigInt.asIntN(32, value >> 32n));
}

export function isObject(value: Tagged): boolean {
  return (value & 7n) === 1n && value < USER_ADDRESSES;
}

export class Heap {
  readonly layout: Layout;
  readonly processor: Processor;

  constructor(
    readonly target: Target,
    readonly build: Build,
  ) {
    this.layout = build.layout;
    this.processor = build.processor;
  }

  address(object: Tagged, offset: number): bigint {
    ensure(isObject(object));
    // In a garbage collection, an object that has moved has its new address in place of its map.
    const first = this.target.readU64(object - 1n);
    return ((first & 7n) === 0n ? first : object - 1n) + BigInt(offset);
  }

  field(object: Tagged, offset: number): Tagged {
    return this.target.readU64(this.address(object, offset));
  }

  smi(object: Tagged, offset: number): number {
    const value = this.field(object, offset);
    ensure(isSmi(value));
    return smiValue(value);
  }

  u32(object: Tagged, offset: number): number {
    return this.target.readU32(this.address(object, offset));
  }

  mapOf(object: Tagged): Tagged {
    return this.field(object, 0);
  }

  /** `undefined` for anything but an object. */
  typeOf(value: Tagged): number | undefined {
    if (!isObject(value)) return undefined;
    return attempt(() => {
      const map = this.mapOf(value);
      const described = (one: Tagged): number => this.target.readU16(this.address(one, this.layout.map.type));
      return described(this.mapOf(map)) === this.build.types.map ? described(map) : undefined;
    });
  }

  is(value: Tagged, type: TypeName): boolean {
    return this.typeOf(value) === this.build.types[type];
  }

  /** For the types that unwinding need not tell apart. */
  kindOf(value: Tagged): ObjectKind | undefined {
    const type = this.typeOf(value);
    // Strings, numbers and the like need no look at the symbols.
    return type === undefined || type <= this.build.types.oddball ? undefined : this.build.kinds().get(type);
  }

  expect(value: Tagged, type: TypeName): Tagged {
    ensure(this.is(value, type));
    return value;
  }

  length(array: Tagged): number {
    return this.smi(array, this.layout.array.length);
  }

  /** A weak reference is given as a strong one. */
  element(array: Tagged, index: number): Tagged {
    ensure(index >= 0 && index < this.length(array));
    const value = this.field(array, this.layout.array.data + index * 8);
    return value & 1n ? value & ~2n : value;
  }

  bytes(array: Tagged, offset = this.layout.array.data): Buffer {
    return this.read(this.address(array, offset), this.length(array));
  }

  read(address: bigint, length: number): Buffer {
    ensure(length >= 0 && length <= MAX_BYTES);
    return readBuffer(this.target, address, length);
  }
}

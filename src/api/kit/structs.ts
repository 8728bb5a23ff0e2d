import type { Target } from '../target';
import { ensure } from './damage';
import { isScalar, readScalar, sizeOfScalar, type Scalars } from './scalars';

/** What a field of a struct can be, besides a number. */
export interface FieldTypes extends Scalars {
  /** A `char *`, read as its text; `''` if it is null. */
  string: string;
  /** An array or struct that lies within this one, read as its address. Its size is unknown, so the next field needs an offset. */
  inline: bigint;
}

/** The type of each field of a struct. */
export type StructTypes = Record<string, keyof FieldTypes>;

/** A struct's fields. One that has only a type follows the last, aligned as C does it; `[type, offset]` says where it is. */
export type StructFields<Types extends StructTypes> = {
  [Name in keyof Types]: Types[Name] | readonly [type: Types[Name], offset: number];
};

/** One struct in the program's memory. Each field is read when it is used. `address` is the struct's own, unless a field has that name. */
export type StructView<Types extends StructTypes> = Omit<{ readonly address: bigint }, keyof Types> & {
  readonly [Name in keyof Types]: FieldTypes[Types[Name]];
};

/** A declared layout, which needs no debug information. */
export interface Struct<Types extends StructTypes> {
  /** As they were declared. Spread them into `defineStruct` for a version in which only some have moved. */
  readonly fields: StructFields<Types>;
  /** The struct at an address; with an `index`, that element of the array of them which begins there. */
  at(target: Target, address: bigint, index?: number): StructView<Types>;
  /** The nodes of a linked list up to its null pointer, read one by one. It throws `DamagedError` at a cycle. */
  list(target: Target, first: bigint, link: keyof Types): Generator<StructView<Types>, void>;
  /** In bytes from the start of the struct. */
  offsetOf(target: Target, field: keyof Types): bigint;
  /** In bytes, with the padding at the end. */
  sizeOf(target: Target): number;
}

/** Where the fields lie on one kind of processor. */
interface Placement {
  offsets: Record<string, bigint>;
  size: number;
}

const SOURCE = Symbol('source');

/** Declares how a C struct lies in memory. Give its `size` if it has fields after the last that you name, and you read arrays of it. */
export function defineStruct<Types extends StructTypes>(fields: StructFields<Types>, size?: number): Struct<Types> {
  const declared = checkFields(fields);
  const placements = new WeakMap<Target, Placement>();
  const placementOn = (target: Target): Placement => {
    if (!placements.has(target)) placements.set(target, place(declared, target));
    return placements.get(target) as Placement;
  };
  const offsetOf = (target: Target, field: keyof Types): bigint =>
    placementOn(target).offsets[field as string] as bigint;
  const sizeOf = (target: Target): number => size ?? placementOn(target).size;

  class View {
    readonly [SOURCE]: { target: Target; address: bigint };
    constructor(target: Target, address: bigint) {
      this[SOURCE] = { target, address };
    }
    get address(): bigint {
      return this[SOURCE].address;
    }
  }
  for (const { name, type } of declared) {
    Object.defineProperty(View.prototype, name, {
      get(this: View) {
        const { target, address } = this[SOURCE];
        return readField(target, type, address + offsetOf(target, name));
      },
    });
  }
  const at = (target: Target, address: bigint, index = 0): StructView<Types> =>
    new View(target, index ? address + BigInt(index * sizeOf(target)) : address) as unknown as StructView<Types>;

  function* list(target: Target, first: bigint, link: keyof Types): Generator<StructView<Types>, void> {
    const seen = new Set<bigint>();
    for (let node = first; node !== 0n; node = target.readPointer(node + offsetOf(target, link))) {
      ensure(!seen.has(node));
      seen.add(node);
      yield at(target, node);
    }
  }
  return { fields, at, list, offsetOf, sizeOf };
}

interface DeclaredField {
  name: string;
  type: keyof FieldTypes;
  offset?: number;
}

/** Hooks are compiled without a type check, so a slip must be named here. */
function checkFields(fields: StructFields<StructTypes>): DeclaredField[] {
  let previous: DeclaredField | undefined;
  return Object.entries(fields).map(([name, field]) => {
    const [type, offset] = typeof field === 'object' ? field : [field];
    const refuse = (problem: string): Error => new TypeError(`defineStruct: the field "${name}" ${problem}`);
    if (!isScalar(type) && !['string', 'inline'].includes(type))
      throw refuse(`has the type "${type}". Use u8 to u64, i8 to i64, f32, f64, pointer, string or inline`);
    if (offset !== undefined && !Number.isSafeInteger(offset)) throw refuse('needs a whole number as its offset');
    if (offset === undefined && previous?.type === 'inline')
      throw refuse(`follows an inline field, so give its offset: ['${type}', 16]`);
    return (previous = { name, type, offset });
  });
}

function place(fields: DeclaredField[], target: Target): Placement {
  // 32-bit x86 aligns even 64-bit numbers to four bytes.
  const maxAlignment = target.architecture === 'i386' ? 4 : 8;
  const roundUp = (offset: number, alignment: number): number => Math.ceil(offset / alignment) * alignment;
  const offsets: Placement['offsets'] = {};
  let [next, end, structAlignment] = [0, 0, 1];
  for (const { name, type, offset } of fields) {
    const width = sizeOfScalar(target, isScalar(type) ? type : 'pointer');
    const alignment = Math.min(width, maxAlignment);
    const start = offset ?? roundUp(next, alignment);
    offsets[name] = BigInt(start);
    next = type === 'inline' ? start : start + width;
    end = Math.max(end, next);
    structAlignment = Math.max(structAlignment, alignment);
  }
  return { offsets, size: roundUp(end, structAlignment) };
}

function readField(target: Target, type: keyof FieldTypes, address: bigint): FieldTypes[keyof FieldTypes] {
  if (type === 'inline') return address;
  if (type !== 'string') return readScalar(target, type, address);
  const text = target.readPointer(address);
  return text === 0n ? '' : target.readCString(text);
}

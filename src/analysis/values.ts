/** The value domain: a value is unknown, a constant, or a fixed origin plus a constant. */

/** A number that the analysis cannot know, but that stays the same while it runs. */
export type Origin = { readonly id: number } & (
  | { readonly kind: 'register'; readonly name: string }
  /** The eight bytes that an address held when the analysis began. */
  | { readonly kind: 'content'; readonly address: Known }
  /** What an instruction made of the stack pointer, as in realigning it. */
  | { readonly kind: 'result' }
);

/** Without an origin, a constant. The offset is a signed 64-bit number. */
export interface Known {
  readonly origin?: Origin;
  readonly offset: bigint;
}

export type Value = Known | undefined;

export const WORD = 8;

/** Hands out each origin once, so that origins compare by identity. */
export class Origins {
  private readonly values = new Map<string, Known>();

  register(name: string): Known {
    return this.intern(name, (id) => ({ id, kind: 'register', name }));
  }

  content(address: Known): Known {
    return this.intern(`${address.origin?.id} ${address.offset}`, (id) => ({ id, kind: 'content', address }));
  }

  resultAt(instruction: bigint): Known {
    return this.intern(`@${instruction}`, (id) => ({ id, kind: 'result' }));
  }

  private intern(key: string, create: (id: number) => Origin): Known {
    let value = this.values.get(key);
    if (!value) this.values.set(key, (value = { origin: create(this.values.size), offset: 0n }));
    return value;
  }
}

export function constant(number: bigint): Known {
  return { offset: BigInt.asIntN(64, number) };
}

export function plus({ origin, offset }: Known, addend: bigint): Known {
  return { origin, offset: BigInt.asIntN(64, offset + addend) };
}

export function add(a: Value, b: Value): Value {
  if (!a || !b || (a.origin && b.origin)) return undefined;
  return a.origin ? plus(a, b.offset) : plus(b, a.offset);
}

export function subtract(a: Value, b: Value): Value {
  if (!a || !b) return undefined;
  if (!b.origin) return plus(a, -b.offset);
  return a.origin === b.origin ? constant(a.offset - b.offset) : undefined;
}

export function and(a: Value, b: Value): Value {
  const [left, right] = [asConstant(a), asConstant(b)];
  if (left !== undefined && right !== undefined) return constant(left & right);
  if (left === 0n || right === 0n) return constant(0n);
  if (left === -1n) return b;
  return right === -1n || same(a, b) ? a : undefined;
}

export function shiftLeft(value: Value, bits: number): Value {
  if (bits === 0) return value;
  const number = asConstant(value);
  return number === undefined ? undefined : constant(number << BigInt(bits));
}

/** Keeps the low bits, and fills the rest with zeros or with their sign. */
export function extend(value: Value, bits: number, signed: boolean): Value {
  if (bits === 64) return value;
  const number = asConstant(value);
  if (number === undefined) return undefined;
  return constant(signed ? BigInt.asIntN(bits, number) : BigInt.asUintN(bits, number));
}

/** What holds whichever of two paths was taken. */
export function join(a: Value, b: Value): Value {
  return same(a, b) ? a : undefined;
}

/** Whether both are known, and equal. */
export function same(a: Value, b: Value): boolean {
  return !!a && !!b && a.origin === b.origin && a.offset === b.offset;
}

export function asConstant(value: Value): bigint | undefined {
  return value && !value.origin ? value.offset : undefined;
}

/** `a - b`, where that is a constant. */
export function distance(a: Value, b: Value): bigint | undefined {
  return asConstant(subtract(a, b));
}

/** The address that a value was loaded from, if it is such a value, unchanged. */
export function loadedFrom(value: Value): Value {
  return value?.origin?.kind === 'content' && value.offset === 0n ? value.origin.address : undefined;
}

/** The name of the register whose original value this is. */
export function originalOf(value: Value): string | undefined {
  return value?.origin?.kind === 'register' && value.offset === 0n ? value.origin.name : undefined;
}

/** Real registers and memory; `undefined` for what cannot be read. */
export interface Concrete {
  register(name: string): bigint | undefined;
  read(address: bigint, size: number): bigint | undefined;
}

/** The unsigned number that a value stands for. */
export function evaluate(value: Value, concrete: Concrete): bigint | undefined {
  if (!value) return undefined;
  const base = value.origin ? evaluateOrigin(value.origin, concrete) : 0n;
  return base === undefined ? undefined : BigInt.asUintN(64, base + value.offset);
}

function evaluateOrigin(origin: Origin, concrete: Concrete): bigint | undefined {
  if (origin.kind === 'register') return concrete.register(origin.name);
  const address = origin.kind === 'content' ? evaluate(origin.address, concrete) : undefined;
  return address === undefined ? undefined : concrete.read(address, WORD);
}

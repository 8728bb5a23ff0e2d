/** Arithmetic in C's types. Where C leaves the result open, as for an overflow or a long shift, it is Java's. */
import type { Variable } from '../../api';
import { BeyondRules } from './errors';

type IntegerType = 'i32' | 'u32' | 'i64' | 'u64';
type FloatType = 'f32' | 'f64';

export type Numeric = { type: IntegerType; value: bigint } | { type: FloatType; value: number };

/** Two operands meet in the later of their types. */
const RANKS: Numeric['type'][] = ['i32', 'u32', 'i64', 'u64', 'f32', 'f64'];

const INTEGER_OPERATORS: Record<string, (a: bigint, b: bigint) => bigint> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
};

const FLOAT_OPERATORS: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

const isFloat = (type: string): type is FloatType => type.startsWith('f');
const bitsOf = (type: IntegerType): number => Number(type.slice(1));

function convert(value: bigint | number, type: Numeric['type']): Numeric {
  if (isFloat(type)) return { type, value: type === 'f32' ? Math.fround(Number(value)) : Number(value) };
  return { type, value: BigInt[type.startsWith('i') ? 'asIntN' : 'asUintN'](bitsOf(type), BigInt(value)) };
}

/** A variable's number, with narrow types widened as C does. `undefined` if 64 bits cannot hold it. */
export function numeric(value: bigint | number, declared?: Variable['numberType']): Numeric | undefined {
  if (declared ? isFloat(declared) : typeof value === 'number')
    return convert(value, declared === 'f32' ? 'f32' : 'f64');
  if (typeof value === 'number' && !Number.isInteger(value)) return undefined;
  const own = RANKS.find((type) => type === declared) ?? 'i32';
  return firstThatHolds(BigInt(value), declared ? [own] : ['i64', 'u64']);
}

function firstThatHolds(value: bigint, types: Numeric['type'][]): Numeric | undefined {
  return types.map((type) => convert(value, type)).find((converted) => converted.value === value);
}

export function numberLiteral(text: string, literalBits: 32 | 64): Numeric {
  const plain = text.replaceAll('_', '').toLowerCase();
  const [, digits, isLong] = /^(0x[\da-f]+|0b[01]+|0|[1-9]\d*)(l?)$/.exec(plain) ?? [];
  if (digits !== undefined) {
    const value = BigInt(digits);
    const isNarrow = literalBits === 32 && !isLong;
    // In Java, 0xffffffff is the int -1.
    const isPattern = literalBits === 32 && /^0[xb]/.test(digits) && value < 1n << (isLong ? 64n : 32n);
    if (isPattern) return convert(value, isLong ? 'i64' : 'i32');
    const number = firstThatHolds(value, isNarrow ? ['i32', 'i64', 'u64'] : ['i64', 'u64']);
    if (!number) throw new BeyondRules(`${text} does not fit in 64 bits.`);
    return number;
  }
  // A leading zero means octal in some of the languages only.
  const [, mantissa, suffix] = /^(?!0\d+$)((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)([fd]?)$/.exec(plain) ?? [];
  if (mantissa === undefined) throw new BeyondRules(`The number ${text} is not understood.`);
  return convert(Number(mantissa), suffix === 'f' ? 'f32' : 'f64');
}

export function inCommonType(left: Numeric, right: Numeric): [Numeric, Numeric] {
  const type = RANKS.indexOf(left.type) > RANKS.indexOf(right.type) ? left.type : right.type;
  return [convert(left.value, type), convert(right.value, type)];
}

export function calculate(operator: string, left: Numeric, right: Numeric): Numeric {
  if (/^(<<|>>)/.test(operator)) return shift(operator, left, right);
  const [{ type, value: a }, { value: b }] = inCommonType(left, right);
  if (b === 0n && (operator === '/' || operator === '%')) throw new Error('Division by zero.');
  const result = isFloat(type)
    ? FLOAT_OPERATORS[operator]?.(Number(a), Number(b))
    : INTEGER_OPERATORS[operator]?.(BigInt(a), BigInt(b));
  if (result === undefined) throw needsIntegers(operator);
  return convert(result, type);
}

function shift(operator: string, { type, value }: Numeric, right: Numeric): Numeric {
  if (isFloat(type) || isFloat(right.type)) throw needsIntegers(operator);
  const count = BigInt(right.value) & BigInt(bitsOf(type) - 1);
  const bits = operator === '>>>' ? BigInt.asUintN(bitsOf(type), BigInt(value)) : BigInt(value);
  return convert(operator === '<<' ? bits << count : bits >> count, type);
}

export function calculateUnary(operator: string, { type, value }: Numeric): Numeric {
  if (operator === '~' && isFloat(type)) throw needsIntegers(operator);
  return convert(operator === '-' ? -value : operator === '~' ? ~value : value, type);
}

function needsIntegers(operator: string): Error {
  return new Error(`"${operator}" needs whole numbers.`);
}

/** A float has the fewest digits that give it back, and never looks like a whole number. */
export function numberText({ type, value }: Numeric): string {
  if (typeof value === 'bigint') return String(value);
  if (Object.is(value, -0)) return '-0.0';
  const shorter = type === 'f32' ? Array.from({ length: 9 }, (_, index) => Number(value.toPrecision(index + 1))) : [];
  return String(shorter.find((one) => Math.fround(one) === value) ?? value).replace(/^-?\d+$/, '$&.0');
}

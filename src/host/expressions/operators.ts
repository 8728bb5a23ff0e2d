/** C's operators on variables. Strings are compared by their text, and `+` joins them. */
import type { Variable } from '../../api';
import { BeyondRules } from './errors';
import { calculate, calculateUnary, inCommonType, numberText, type Numeric } from './numbers';
import { isObject, isTrue, numberOf, ofNumber, ofPrimitive, primitiveOf, unfit } from './operands';

type Ordered = bigint | number | string;

const ORDERS: Record<string, (a: Ordered, b: Ordered) => boolean> = {
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

/** What conditions ask of a string most often. They are answered from its text, and each takes as many strings as it names. */
const STRING_METHODS = new Map<string, (text: string, ...args: string[]) => boolean | number>([
  ['length', (text) => text.length],
  ['isEmpty', (text) => text === ''],
  ['equals', (text, other) => text === other],
  ['contains', (text, part) => text.includes(part)],
  ['startsWith', (text, part) => text.startsWith(part)],
  ['endsWith', (text, part) => text.endsWith(part)],
]);

/** `name` is the expression's text, here and below. */
export function applyUnary(name: string, operator: string, operand: Variable): Variable {
  if (operator === '!') return ofPrimitive(name, !isTrue(operand));
  return ofNumber(name, calculateUnary(operator, requireNumber(operand)));
}

export function applyBinary(name: string, operator: string, left: Variable, right: Variable): Variable {
  if (operator === '==' || operator === '!=') return ofPrimitive(name, areEqual(left, right) === (operator === '=='));
  const hasText = isText(left) || isText(right);
  const order = ORDERS[operator];
  if (order && hasText) return ofPrimitive(name, order(requireText(left), requireText(right)));
  if (operator === '+' && hasText) return ofPrimitive(name, asText(left) + asText(right));
  const [a, b] = [requireNumber(left), requireNumber(right)];
  if (order) {
    const [first, second] = inCommonType(a, b);
    return ofPrimitive(name, order(first.value, second.value));
  }
  const result = calculate(operator, a, b);
  const isLogic = '&|^'.includes(operator) && [left, right].every((one) => typeof primitiveOf(one) === 'boolean');
  return isLogic ? ofPrimitive(name, result.value !== 0n) : ofNumber(name, result);
}

export function applyMethod(name: string, method: string, receiver: Variable, args: () => Variable[]): Variable {
  const apply = STRING_METHODS.get(method);
  if (!apply || typeof primitiveOf(receiver) !== 'string')
    throw new BeyondRules(`${method}() cannot be called here, where no code runs.`);
  const texts = args().map(requireText);
  if (texts.length !== apply.length - 1)
    throw new Error(`${method}() takes ${apply.length > 1 ? 'one' : 'no'} argument.`);
  const result = apply(requireText(receiver), ...texts);
  return typeof result === 'boolean'
    ? ofPrimitive(name, result)
    : ofNumber(name, { type: 'i32', value: BigInt(result) });
}

function areEqual(left: Variable, right: Variable): boolean {
  const [first, second] = [numberOf(left), numberOf(right)];
  if (first && second) {
    const [a, b] = inCommonType(first, second);
    return a.value === b.value;
  }
  const [a, b] = [primitiveOf(left), primitiveOf(right)];
  if (a !== undefined && b !== undefined) {
    if (a === null || b === null || typeof a === typeof b) return a === b;
  } else if (left.identity !== undefined && right.identity !== undefined) {
    return left.identity === right.identity;
  } else if ((a === null && isObject(right)) || (b === null && isObject(left))) {
    return false;
  }
  const [odd, other] = a === undefined ? [left, right] : [right, left];
  throw unfit(odd, `comparable with ${other.name}`);
}

/** A character is a number until it meets a string. */
function isText(variable: Variable): boolean {
  return typeof primitiveOf(variable) === 'string' && !numberOf(variable);
}

function requireText(variable: Variable): string {
  const primitive = primitiveOf(variable);
  if (typeof primitive !== 'string') throw unfit(variable, 'a string that is known in full');
  return primitive;
}

function requireNumber(variable: Variable): Numeric {
  const number = numberOf(variable);
  if (!number) throw unfit(variable, 'a number');
  return number;
}

function asText(variable: Variable): string {
  const primitive = primitiveOf(variable);
  if (primitive === undefined) throw unfit(variable, 'a string or a number');
  return typeof primitive === 'number' ? numberText(requireNumber(variable)) : String(primitive);
}

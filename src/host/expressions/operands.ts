/** Between variables and the values that operators take. A variable whose value is not known is never guessed at. */
import type { Primitive, Variable } from '../../api';
import { numberText, numeric, type Numeric } from './numbers';

const PLAIN_INTEGER = /^(-?(0|[1-9]\d*)|0x[\da-f]+)$/i;
const PLAIN_FLOAT = /^-?\d+(\.\d+(e[+-]?\d+)?|e[+-]?\d+)$/i;

/** `undefined` for an object, and for a value that could not be read whole. */
export function primitiveOf({ primitive, value, identity }: Variable): Primitive | undefined {
  if (primitive !== undefined || identity !== undefined) return primitive;
  if (PLAIN_INTEGER.test(value)) return BigInt(value);
  if (PLAIN_FLOAT.test(value)) return Number(value);
  return value === 'true' || value === 'false' ? value === 'true' : undefined;
}

/** A boolean counts as 0 or 1, and a character as its code. */
export function numberOf(variable: Variable): Numeric | undefined {
  const primitive = primitiveOf(variable);
  const { numberType } = variable;
  if (typeof primitive === 'boolean') return numeric(BigInt(primitive), 'i32');
  if (typeof primitive === 'string')
    return numberType && primitive.length === 1 ? numeric(BigInt(primitive.charCodeAt(0)), numberType) : undefined;
  return primitive === undefined || primitive === null ? undefined : numeric(primitive, numberType);
}

/** As a condition: zero, false, null and empty text are false. It throws if the value is not known. */
export function isTrue(variable: Variable): boolean {
  const primitive = numberOf(variable)?.value ?? primitiveOf(variable);
  if (primitive !== undefined) return Boolean(primitive) || Number.isNaN(primitive);
  if (isObject(variable)) return true;
  throw unfit(variable, 'true or false');
}

export function unfit({ name, value }: Variable, wanted: string): Error {
  const shown = shortened(value);
  return new Error(name === value ? `${shown} is not ${wanted}.` : `${name} is ${shown}, which is not ${wanted}.`);
}

export function shortened(value: string): string {
  return value.length > 60 ? `${value.slice(0, 60)}…` : value;
}

/** Whether it is certain to be an object, and so not null. */
export function isObject(variable: Variable): boolean {
  return primitiveOf(variable) === undefined && (variable.identity !== undefined || variable.children !== undefined);
}

export function ofNumber(name: string, number: Numeric): Variable {
  return { name, value: numberText(number), primitive: number.value, numberType: number.type };
}

export function ofPrimitive(name: string, primitive: string | boolean | null): Variable {
  return { name, value: JSON.stringify(primitive), primitive };
}

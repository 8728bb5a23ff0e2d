/** The Ruby value behind a `VALUE` in C code. */
import { attempt, type Formatted, type Formatter, type Value } from '../../../api';
import type { Ruby } from '../ruby';
import { Values } from './values';

const NAME = 'VALUE';
/** Other libraries have a type of that name too. */
const RUBYS_HEADER = /(^|\/)ruby\/internal\/value\.h$/;

export const VALUE_TYPES: Formatter['types'] = [NAME];

/** A word that is no value, as in a variable that is not set yet or of an object that was freed, is left to gdb. */
export function formatValue(ruby: Ruby, value: Value): Formatted | undefined {
  if (!RUBYS_HEADER.test(value.typeSource(NAME) ?? '')) return undefined;
  const word = BigInt.asUintN(64, value.toBigInt());
  const found = attempt(() => new Values(ruby).describe(word));
  // A condition keeps the meaning that it has in C: `value == RUBY_Qnil` must not hold of the Integer 4.
  return found && { value: found.value, children: found.children, primitive: word };
}

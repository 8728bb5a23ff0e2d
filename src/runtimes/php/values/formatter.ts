/** The PHP value behind a `zval`, `zend_string`, `HashTable` or `zend_object` in native code. */
import { attempt, type Formatted, type Value } from '../../../api';
import type { Php } from '../detect';
import { Values } from './values';

/** By the structs' own names, since other libraries have a `HashTable` too. */
const READERS = {
  _zval_struct: 'ofZval',
  _zend_string: 'ofString',
  _zend_array: 'ofArray',
  _zend_object: 'ofObject',
} as const;

export const VALUE_TYPES = Object.keys(READERS) as (keyof typeof READERS)[];

/** What is not a whole value, such as a variable that has not been set yet, is left to gdb. */
export function formatValue(php: Php, value: Value): Formatted | undefined {
  const { address } = value;
  const names = value.typeNames().map((name) => name.replace(/^struct /, ''));
  const type = VALUE_TYPES.find((one) => names.includes(one));
  if (address === undefined || !type) return undefined;
  const shown = attempt(() => new Values(php)[READERS[type]](address));
  return shown && { value: shown.value, children: shown.children, primitive: shown.primitive };
}

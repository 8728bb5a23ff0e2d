/** The object behind a `PyObject *` in C code, or behind a binding library's wrapper of one. */
import { attempt, type Formatted, type Formatter, type Value } from '../../../api';
import type { Python } from '../detect';
import { Values } from './values';

const OBJECT_POINTER = '_object *';

export const OBJECT_TYPES: Formatter['types'] = [
  /^_?Py\w*Object \*$/,
  OBJECT_POINTER,
  '_typeobject *',
  // pybind11 and nanobind derive a class from `handle` for each of Python's types.
  /^(pybind11|nanobind)::(\w+$|array_t<|class_<)/,
];

export function formatObject(python: Python, value: Value): Formatted | undefined {
  const isPointer = value.typeNames().some((name) => name.endsWith('*'));
  if (!isPointer && !value.fieldNames().includes('m_ptr')) return undefined;
  const pointer = isPointer ? value : value.field('m_ptr');
  const object = pointer.toBigInt();
  if (object === 0n) return undefined;
  const isGeneric = pointer.typeNames().includes(OBJECT_POINTER);
  const isAlive = (): boolean => object % 8n === 0n && isReferenced(python, object);
  const found = attempt(() => isAlive() && new Values(python).ofObject(object));
  // Left to gdb, it might reach CPython's own pretty-printer, which shows a freed object as if it were alive.
  if (!found && isGeneric && isPointer) return { value: `0x${object.toString(16)}`, children: pointer.dereference() };
  // The members of an extension's own struct say more than its class's name.
  if (!found || (found.isOpaque && !isGeneric)) return undefined;
  return { value: found.value, children: found.children, primitive: found.primitive };
}

/** An object that was freed keeps its type. Its count is zero, or the allocator has put an address in its place. */
function isReferenced({ target, layout: { references } }: Python, object: bigint): boolean {
  if (references.kind === 'per thread') {
    const { local, shared } = references.struct.at(target, object);
    return local !== 0 || shared >> references.flagBits > 0n;
  }
  const count = BigInt.asUintN(references.bits, target.readU64(object));
  return count > 0n && count < references.limit;
}

/** The entries of a `dict`. */
import { element } from '../../arrays';
import type { Python } from '../detect';
import { checkedLength, hasFlag, MAX_SCANNED, readName } from './objects';

export type Entry = [key: bigint, value: bigint];
export type Named = [name: string, value: bigint];

export function dictEntries(python: Python, object: bigint): Iterable<Entry> {
  const { keys, splitValues } = python.layout.dict.at(python.target, object);
  return keyedEntries(python, keys, splitValues);
}

/** Where `splitValues` is not null, the keys are shared among instances and the values lie apart. */
export function* keyedEntries(python: Python, table: bigint, splitValues: bigint): Generator<Entry, void> {
  const { target, layout } = python;
  const { struct, entries, entryCount } = keysAt(python, table);
  const head = splitValues ? layout.dictValues?.at(target, splitValues) : undefined;
  const values = head?.values ?? splitValues;
  const count = Math.min(checkedLength(entryCount), head?.capacity ?? Infinity);
  for (let index = 0, empty = 0; index < count && empty < MAX_SCANNED; index++, empty++) {
    const entry = struct.at(target, entries, index);
    const value = values ? target.readPointer(element(values, index)) : entry.value;
    if (!value) continue;
    empty = 0;
    yield [entry.key, value];
  }
}

interface Keys {
  struct: Python['layout']['dictEntry'];
  entries: bigint;
  entryCount: bigint;
}

function keysAt({ target, layout }: Python, table: bigint): Keys {
  const { dictKeys } = layout;
  if (dictKeys.kind === 'sized') {
    const { size, indices, entryCount } = dictKeys.struct.at(target, table);
    const width = size <= 0xffn ? 1n : size <= 0xffffn ? 2n : size <= 0xffff_ffffn ? 4n : 8n;
    return { struct: layout.dictEntry, entries: indices + size * width, entryCount };
  }
  const { kind, indices, log2IndexBytes, entryCount } = dictKeys.struct.at(target, table);
  const struct = kind === layout.dictKind.general ? layout.dictEntry : layout.stringDictEntry;
  return { struct, entries: indices + (1n << BigInt(log2IndexBytes)), entryCount };
}

/** A namespace can have keys that are no strings; those are no names. */
export function* byName(python: Python, entries: Iterable<Entry>): Generator<Named, void> {
  for (const [key, value] of entries) if (hasFlag(python, key, 'str')) yield [readName(python, key), value];
}

/** The value that a namespace has under a name. */
export function lookUp(python: Python, dict: bigint, wanted: string): bigint | undefined {
  for (const [name, value] of dict ? byName(python, dictEntries(python, dict)) : []) if (name === wanted) return value;
  return undefined;
}

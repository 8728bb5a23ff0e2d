/** The entries of a `dict`. */
import { ensure } from '../../../api';
import { element } from '../../arrays';
import type { Python } from '../detect';
import { hashOf } from './hash';
import { checkedLength, hasFlag, MAX_SCANNED, readName } from './objects';

/** No search of a sound table takes more. */
const MAX_PROBES = 1000;
const INDEX = { unused: -1, removed: -2 };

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
  /** The hash table, whose `size` numbers each lead to an entry. It ends where the entries begin. */
  indices: bigint;
  size: bigint;
}

function keysAt({ target, layout }: Python, table: bigint): Keys {
  const { dictKeys } = layout;
  if (dictKeys.kind === 'sized') {
    const { size, indices, entryCount } = dictKeys.struct.at(target, table);
    const width = size <= 0xffn ? 1n : size <= 0xffffn ? 2n : size <= 0xffff_ffffn ? 4n : 8n;
    return { struct: layout.dictEntry, entries: indices + size * width, entryCount, indices, size };
  }
  const { kind, indices, log2Size, log2IndexBytes, entryCount } = dictKeys.struct.at(target, table);
  const struct = kind === layout.dictKind.general ? layout.dictEntry : layout.stringDictEntry;
  return {
    struct,
    entries: indices + (1n << BigInt(log2IndexBytes)),
    entryCount,
    indices,
    size: 1n << BigInt(log2Size),
  };
}

/** A namespace can have keys that are no strings; those are no names. */
export function* byName(python: Python, entries: Iterable<Entry>): Generator<Named, void> {
  for (const [key, value] of entries) if (hasFlag(python, key, 'str')) yield [readName(python, key), value];
}

export function valueNamed(named: Iterable<Named>, wanted: string): bigint | undefined {
  for (const [name, value] of named) if (name === wanted) return value;
  return undefined;
}

/** The value that a namespace has under an ASCII name. Each key lies elsewhere in memory, so few are to be read. */
export function lookUp(python: Python, dict: bigint, wanted: string): bigint | undefined {
  if (!dict) return undefined;
  const { keys, splitValues } = python.layout.dict.at(python.target, dict);
  const hash = splitValues ? undefined : hashOf(python, wanted);
  if (hash !== undefined) {
    const found = valueNamed(byName(python, probe(python, keysAt(python, keys), hash)), wanted);
    if (found !== undefined || knowsHashOfFirstKey(python, dict)) return found;
  }
  return valueNamed(byName(python, dictEntries(python, dict)), wanted);
}

/** The entries that Python would try for a hash, in its order. */
function* probe({ target }: Python, { struct, entries, indices, size }: Keys, hash: bigint): Generator<Entry, void> {
  const width = size > 0n ? (entries - indices) / size : 0n;
  // No namespace is so large as to need wider ones.
  ensure(width === 1n || width === 2n || width === 4n);
  const read = width === 1n ? 'readI8' : width === 2n ? 'readI16' : 'readI32';
  for (let slot = hash % size, rest = hash, count = 0; count < MAX_PROBES; count++) {
    const index = target[read](indices + slot * width);
    if (index === INDEX.unused) return;
    const entry = index === INDEX.removed ? undefined : struct.at(target, entries, index);
    if (entry?.value) yield [entry.key, entry.value];
    rest >>= 5n;
    slot = (slot * 5n + rest + 1n) % size;
  }
}

/** A search that found nothing proves something only if this build hashes as we do. */
function knowsHashOfFirstKey(python: Python, dict: bigint): boolean {
  const [[key] = []] = dictEntries(python, dict);
  if (key === undefined || !hasFlag(python, key, 'str')) return false;
  return python.layout.str.at(python.target, key).hash === hashOf(python, readName(python, key));
}

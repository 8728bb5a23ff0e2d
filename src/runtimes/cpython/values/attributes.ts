/** What an object stores under names, in whichever of the four ways its class chose. */
import { ensure } from '../../../api';
import type { Python } from '../detect';
import { dictEntries, flagsOf, hasFlag, keyedEntries, readName, sizeOf, typeOf, type Entry } from './objects';

export type Named = [name: string, value: bigint];

const MAX_BASES = 100;
const MAX_SLOTS = 10_000;

export function* attributesOf(python: Python, object: bigint): Generator<Named, void> {
  yield* slotsOf(python, object);
  yield* byName(python, storedEntries(python, object));
}

/** A namespace can have keys that are no strings; those are no names. */
export function* byName(python: Python, entries: Iterable<Entry>): Generator<Named, void> {
  for (const [key, value] of entries) if (hasFlag(python, key, 'str')) yield [readName(python, key), value];
}

function storedEntries(python: Python, address: bigint): Iterable<Entry> {
  const { target, layout } = python;
  const object = layout.object.at(target, address);
  const type = layout.type.at(target, object.type);
  let dict = 0n;
  if (type.flags & layout.typeFlag.managedDict) {
    if (object.managedValues) return keyedEntries(python, type.sharedKeys, object.managedValues);
    dict = object.managedDict;
  } else if (type.dictOffset > 0n) {
    dict = target.readPointer(address + type.dictOffset);
  }
  return dict ? dictEntries(python, dict) : [];
}

function* slotsOf(python: Python, object: bigint): Generator<Named, void> {
  const { target, layout } = python;
  let type = typeOf(python, object);
  for (let depth = 0; type && depth < MAX_BASES && flagsOf(python, type) & layout.typeFlag.heap; depth++) {
    const { members, base } = layout.type.at(target, type);
    const count = sizeOf(python, type);
    ensure(count <= MAX_SLOTS);
    for (let index = 0; index < count; index++) {
      const member = layout.member.at(target, members, index);
      // A type that is written in C lists its plain C fields here too.
      if (member.kind !== layout.memberKind.object) continue;
      const value = target.readPointer(object + member.offset);
      if (value) yield [member.name, value];
    }
    type = base;
  }
}

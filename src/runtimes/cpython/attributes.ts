/** What an object stores under names, in whichever of the four ways its class chose. */
import type { Target } from '../../api';
import { expect } from '../damage';
import { element } from '../interpreter-heap';
import { HEAP_TYPE, MEMBER, MEMBER_KIND, OBJECT, TYPE, TYPE_FLAG } from './layout';
import { dictEntries, flagsOf, hasFlag, keyedEntries, readLength, readName, typeOf, type Entry } from './objects';

export type Named = [name: string, value: bigint];

const MAX_BASES = 100;
const MAX_SLOTS = 10_000;

export function* attributesOf(target: Target, object: bigint): Generator<Named, void> {
  yield* slotsOf(target, object);
  yield* byName(target, storedEntries(target, object));
}

/** A namespace can have keys that are no strings; those are no names. */
export function* byName(target: Target, entries: Iterable<Entry>): Generator<Named, void> {
  for (const [key, value] of entries) if (hasFlag(target, key, TYPE_FLAG.str)) yield [readName(target, key), value];
}

function storedEntries(target: Target, object: bigint): Iterable<Entry> {
  const type = typeOf(target, object);
  let dict = 0n;
  if (flagsOf(target, type) & TYPE_FLAG.managedDict) {
    const values = target.readPointer(object + OBJECT.managedValues);
    if (values) return keyedEntries(target, target.readPointer(type + HEAP_TYPE.sharedKeys), values);
    dict = target.readPointer(object + OBJECT.managedDict);
  } else {
    const offset = target.readI64(type + TYPE.dictOffset);
    if (offset > 0n) dict = target.readPointer(object + offset);
  }
  return dict ? dictEntries(target, dict) : [];
}

function* slotsOf(target: Target, object: bigint): Generator<Named, void> {
  let type = typeOf(target, object);
  for (let depth = 0; type && depth < MAX_BASES && flagsOf(target, type) & TYPE_FLAG.heap; depth++) {
    const count = readLength(target, type + OBJECT.size);
    expect(count <= MAX_SLOTS);
    for (let index = 0; index < count; index++) {
      const member = element(target.readPointer(type + TYPE.members), index, MEMBER.size);
      // A type that is written in C lists its plain C fields here too.
      if (target.readI32(member + MEMBER.kind) !== MEMBER_KIND.object) continue;
      const value = target.readPointer(object + target.readI64(member + MEMBER.offset));
      if (value) yield [target.readCString(target.readPointer(member + MEMBER.name)), value];
    }
    type = target.readPointer(type + TYPE.base);
  }
}

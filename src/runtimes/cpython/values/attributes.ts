/** What an object stores under names, in whichever way its class and its version of Python chose. */
import { ensure } from '../../../api';
import type { Python } from '../detect';
import { byName, dictEntries, keyedEntries, valueNamed, type Entry, type Named } from './dicts';
import { basesOf, flagsOf, kindOf, sizeOf, typeOf } from './objects';

const MAX_SLOTS = 10_000;

export function* attributesOf(python: Python, object: bigint): Generator<Named, void> {
  yield* slotsOf(python, object);
  yield* byName(python, storedEntries(python, object));
}

/** `undefined` also for one that is `None`. */
export function attributeOf(python: Python, object: bigint, name: string): bigint | undefined {
  const value = valueNamed(attributesOf(python, object), name);
  return value === undefined || kindOf(python, value) === 'NoneType' ? undefined : value;
}

function storedEntries(python: Python, object: bigint): Iterable<Entry> {
  const type = python.layout.type.at(python.target, typeOf(python, object));
  const { values, dict } = storageOf(python, object);
  if (values) return keyedEntries(python, type.sharedKeys, values);
  return dict ? dictEntries(python, dict) : [];
}

/** An instance has either bare values, whose keys its class holds, or a dict. */
function storageOf(python: Python, object: bigint): { values?: bigint; dict?: bigint } {
  const { target, layout } = python;
  const { managedDict, typeFlag } = layout;
  const type = layout.type.at(target, typeOf(python, object));
  const pointerAt = (offset: bigint): bigint => target.readPointer(object + offset);
  if (managedDict.kind === 'none' || !(type.flags & typeFlag.managedDict))
    return { dict: type.dictOffset > 0n ? pointerAt(type.dictOffset) : undefined };

  const dict = pointerAt(managedDict.dict);
  switch (managedDict.kind) {
    case 'two pointers':
      return { values: pointerAt(managedDict.values), dict };
    case 'tagged pointer':
      return dict & 1n ? { values: dict + 1n } : { dict };
    case 'inline': {
      const values = object + type.basicSize;
      const isInline = type.flags & typeFlag.inlineValues && layout.dictValues?.at(target, values).isValid;
      return isInline ? { values } : { dict };
    }
  }
}

function* slotsOf(python: Python, object: bigint): Generator<Named, void> {
  const { target, layout } = python;
  for (const type of basesOf(python, typeOf(python, object))) {
    if (!(flagsOf(python, type) & layout.typeFlag.heap)) return;
    const { members } = layout.type.at(target, type);
    const count = sizeOf(python, type);
    ensure(count <= MAX_SLOTS);
    for (let index = 0; index < count; index++) {
      const member = layout.member.at(target, members, index);
      // A type that is written in C lists its plain C fields here too.
      if (member.kind !== layout.memberKind.object) continue;
      const value = target.readPointer(object + member.offset);
      if (value) yield [member.name, value];
    }
  }
}

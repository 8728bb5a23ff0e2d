/** Reads hash tables, which are PHP's arrays and its tables of variables, and the properties of objects. */
import { ensure, type Target } from '../../../api';
import { element } from '../../arrays';
import {
  Bucket,
  ClassEntry,
  PropertyInfo,
  Table,
  TABLE_IS_PACKED,
  TYPE,
  ZendObject,
  ZendString,
  Zval,
  ZVAL_SIZE,
} from '../structs';
import { readName } from './strings';

/** `name` is the address of a string; where it is null, the key is `index`. */
export interface Entry {
  name: bigint;
  index: bigint;
  value: bigint;
}

type TableView = ReturnType<typeof Table.at>;

const MAX_CAPACITY = 1 << 30;
const MAX_SLOTS = 1 << 16;
const END_OF_CHAIN = 0xffffffff;
const MAX_COLLISIONS = 1000;
/** An array that was used as a queue may begin with a million deleted slots, but wild memory has more. */
const MAX_HOLES = 1 << 20;

export function tableAt(target: Target, address: bigint): TableView {
  const table = Table.at(target, address);
  const { count, used, capacity, mask } = table;
  ensure(count <= used && used <= capacity && capacity <= MAX_CAPACITY && mask < 0);
  return table;
}

/** What is in a slot, which may be deleted. */
export function entryAt(target: Target, { flags, slots }: TableView, slot: number): Entry {
  if (flags & TABLE_IS_PACKED) return { name: 0n, index: BigInt(slot), value: element(slots, slot, ZVAL_SIZE) };
  const { key, hash, value } = Bucket.at(target, slots, slot);
  return { name: key, index: hash, value };
}

export function* entriesOf(target: Target, table: TableView): Generator<Entry, void> {
  let holes = 0;
  for (let slot = 0, { used } = table; slot < used; slot++) {
    const entry = entryAt(target, table, slot);
    if (isSet(target, entry.value)) yield entry;
    else ensure(++holes < MAX_HOLES);
  }
}

/** A table of variables or properties points to those that have a slot elsewhere. */
export function direct(target: Target, value: bigint): bigint {
  const { type, pointer } = Zval.at(target, value);
  return type === TYPE.indirect ? pointer : value;
}

export function isSet(target: Target, value: bigint): boolean {
  return Zval.at(target, direct(target, value)).type !== TYPE.undefined;
}

/** The value for a name, which is the address of a string that has its hash. */
export function lookUp(target: Target, table: TableView, name: bigint): bigint | undefined {
  const { hash } = ZendString.at(target, name);
  let slot = target.readU32(element(table.slots, Number(BigInt.asIntN(32, hash)) | table.mask, 4));
  for (let count = 0; slot !== END_OF_CHAIN; count++) {
    ensure(slot < table.used && count < MAX_COLLISIONS);
    const entry = entryAt(target, table, slot);
    const mayMatch = entry.name !== 0n && BigInt.asUintN(64, entry.index) === hash;
    if (mayMatch && (entry.name === name || readName(target, entry.name) === readName(target, name)))
      return entry.value;
    slot = Zval.at(target, entry.value).next;
  }
  return undefined;
}

export interface Property {
  name: string;
  value: bigint;
}

/** The declared properties and then the dynamic ones. A parent's private one that a subclass hides has its class's name. */
export function* propertiesOf(target: Target, object: bigint): Generator<Property, void> {
  const { class: entry, slots, dynamicProperties } = ZendObject.at(target, object);
  const { slotCount, slotInfos } = ClassEntry.at(target, entry);
  ensure(slotCount >= 0 && slotCount < MAX_SLOTS);
  const declared = Array.from({ length: slotInfos ? slotCount : 0 }, (_, slot) => {
    const info = target.readPointer(element(slotInfos, slot));
    // The names of private and protected ones begin with their class or a star, between two NULs.
    const parts = info ? readName(target, PropertyInfo.at(target, info).name).split('\0') : [];
    return { name: parts.at(-1), owner: parts[1], value: element(slots, slot, ZVAL_SIZE) };
  });
  const lastSlots = new Map(declared.map(({ name }, slot) => [name, slot]));
  for (const [slot, { name, owner, value }] of declared.entries())
    if (name !== undefined) yield { name: lastSlots.get(name) === slot ? name : `${owner}::${name}`, value };

  if (dynamicProperties === 0n) return;
  for (const { name, index, value } of entriesOf(target, tableAt(target, dynamicProperties)))
    if (Zval.at(target, value).type !== TYPE.indirect)
      yield { name: name ? readName(target, name).replace(/^\0.*\0/s, '') : String(index), value };
}

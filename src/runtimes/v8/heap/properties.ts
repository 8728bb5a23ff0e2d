/** An object's own properties. */
import { ensure } from '../../../api';
import { element } from '../../arrays';
import type { Layout } from '../versions';
import { isSmi, smiValue, type Heap, type Tagged } from './heap';
import { optionalName } from './strings';

export interface Property {
  /** A string or a symbol; of an element, a number. */
  key: Tagged;
  /** `undefined` for an accessor. */
  value: Tagged | undefined;
}

interface Entry extends Property {
  details: number;
}

type TableLayout = Layout['indexTable'] & { details?: number };

/** Sorting needs the whole table. A larger one would take too long to read, and is listed in the order of its slots. */
const MAX_SORTED_SLOTS = 1 << 17;
const SLOTS_PER_READ = 2048;

/** Those that are no elements, in the order in which they were added. */
export function* propertiesOf(heap: Heap, object: Tagged): Generator<Property, void> {
  const { layout } = heap;
  const { mapBits, propertyDetails } = layout;
  const map = heap.mapOf(object);
  const bits = heap.u32(map, layout.map.bits);
  const outside = (): Tagged => heap.field(object, layout.object.properties);
  if (bits & mapBits.dictionary) {
    // The highest bits of the details number the properties.
    yield* inOrder(heap, outside(), layout.nameTable, ({ details }) => details);
    return;
  }

  const descriptors = heap.field(map, layout.map.descriptors);
  const byteAt = (offset: number): number => heap.target.readU8(heap.address(map, offset));
  const [words, firstField] = [byteAt(layout.map.words), byteAt(layout.map.firstField)];
  // The fields for which the object has no room are in an array.
  const fieldAt = (word: number): Tagged =>
    word < words ? heap.field(object, word * 8) : heap.field(outside(), layout.array.data + (word - words) * 8);
  const valueOf = (entry: number): Tagged | undefined => {
    const details = heap.smi(descriptors, entry + layout.descriptors.details);
    if (details & propertyDetails.accessor) return undefined;
    if (details & propertyDetails.inDescriptor) return heap.field(descriptors, entry + layout.descriptors.value);
    return fieldAt(firstField + ((details >> propertyDetails.indexShift) & propertyDetails.indexMask));
  };

  const count = (bits >> mapBits.descriptorsShift) & mapBits.descriptorsMask;
  for (let index = 0; index < count; index++) {
    const entry = layout.descriptors.first + index * layout.descriptors.size;
    yield { key: heap.field(descriptors, entry), value: valueOf(entry) };
  }
}

/** `undefined` if the object has no such property of its own, or an accessor. */
export function ownValue(heap: Heap, object: Tagged, name: string): Tagged | undefined {
  for (const { key, value } of propertiesOf(heap, object))
    if (value !== undefined && optionalName(heap, key) === name) return value;
  return undefined;
}

/** The names of a scope that has many, each with its number, in the order of those. */
export function nameTableEntries(heap: Heap, table: Tagged): Iterable<Property> {
  return inOrder(heap, table, heap.layout.indexTable, ({ value = 0n }) => smiValue(value));
}

/** The elements that a sparse object or array keeps in a hash table, by index. It throws at once for any other store. */
export function sparseElements(heap: Heap, table: Tagged): Iterable<Property> {
  const indexOf = ({ key }: Entry): number =>
    isSmi(key) ? smiValue(key) : heap.target.readF64(heap.address(key, heap.layout.primitive.number));
  return inOrder(heap, table, heap.layout.numberTable, indexOf);
}

function inOrder(heap: Heap, table: Tagged, layout: TableLayout, rankOf: (entry: Entry) => number): Iterable<Entry> {
  const capacity = smiValue(heap.element(table, layout.capacity));
  ensure(heap.length(table) === layout.first + capacity * layout.size);
  const entries = entriesOf(heap, table, layout, capacity);
  return capacity > MAX_SORTED_SLOTS ? entries : [...entries].sort((a, b) => rankOf(a) - rankOf(b));
}

function* entriesOf(heap: Heap, table: Tagged, layout: TableLayout, capacity: number): Generator<Entry, void> {
  const slots = heap.address(table, heap.layout.array.data + layout.first * 8);
  const size = layout.size * 8;
  for (let first = 0; first < capacity; first += SLOTS_PER_READ) {
    const bytes = heap.read(element(slots, first, size), Math.min(capacity - first, SLOTS_PER_READ) * size);
    for (let at = 0; at < bytes.length; at += size) {
      const part = (index: number): Tagged => bytes.readBigUInt64LE(at + index * 8);
      const [key, value] = [part(0), part(layout.value)];
      // A free slot has one filler as both, which spares a look at every other key.
      if (key === value && !isKey(heap, key)) continue;
      const details = layout.details === undefined ? 0 : smiValue(part(layout.details));
      yield { key, value: details & heap.layout.propertyDetails.accessor ? undefined : value, details };
    }
  }
}

/** The types of strings end with that of symbols. */
function isKey(heap: Heap, value: Tagged): boolean {
  if (isSmi(value)) return true;
  const { types } = heap.build;
  const type = heap.typeOf(value) ?? Infinity;
  return type <= types.symbol || type === types.number;
}

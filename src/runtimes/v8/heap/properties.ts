/** An object's own properties. */
import { DamagedError } from '../../../api';
import { ARRAY, DESCRIPTORS, DICTIONARY, MAP, MAP_BITS, NUMBER_DICTIONARY, OBJECT, PROPERTY } from '../layouts';
import { isSmi, smiValue, type Heap, type Tagged } from './heap';

export interface Property {
  /** A string or a symbol; of an element, a number. */
  key: Tagged;
  /** `undefined` for an accessor. */
  value: Tagged | undefined;
}

const MAX_SLOTS = 1 << 14;

/** Those that are no elements, in the order in which they were added. */
export function propertiesOf(heap: Heap, object: Tagged): Property[] {
  const map = heap.mapOf(object);
  const bits = heap.u32(map, MAP.bits);
  if (bits & MAP_BITS.dictionary) return inDictionary(heap, heap.field(object, OBJECT.properties));

  const descriptors = heap.field(map, MAP.descriptors);
  const byteAt = (offset: number): number => heap.target.readU8(heap.address(map, offset));
  const [words, firstField] = [byteAt(MAP.words), byteAt(MAP.firstField)];
  // The fields for which the object has no room are in an array.
  const fieldAt = (word: number): Tagged =>
    word < words
      ? heap.field(object, word * 8)
      : heap.field(heap.field(object, OBJECT.properties), ARRAY.data + (word - words) * 8);

  return Array.from({ length: (bits >> MAP_BITS.descriptorsShift) & MAP_BITS.descriptorsMask }, (_, index) => {
    const entry = DESCRIPTORS.first + index * DESCRIPTORS.size;
    const key = heap.field(descriptors, entry);
    const details = heap.smi(descriptors, entry + DESCRIPTORS.details);
    if (details & PROPERTY.accessor) return { key, value: undefined };
    if (details & PROPERTY.inDescriptor) return { key, value: heap.field(descriptors, entry + DESCRIPTORS.value) };
    return { key, value: fieldAt(firstField + ((details >> PROPERTY.indexShift) & PROPERTY.indexMask)) };
  });
}

/** The elements that a sparse object or array keeps in a hash table, in no order. */
export function sparseElements(heap: Heap, table: Tagged): Property[] {
  return entriesOf(heap, table, NUMBER_DICTIONARY).filter(({ key }) => isSmi(key) || heap.is(key, 'number'));
}

function inDictionary(heap: Heap, table: Tagged): Property[] {
  // The highest bits of the details number the properties.
  return entriesOf(heap, table, DICTIONARY)
    .filter(({ key }) => (heap.typeOf(key) ?? Infinity) <= heap.build.types.symbol)
    .sort((a, b) => a.details - b.details);
}

function entriesOf(heap: Heap, table: Tagged, layout: typeof DICTIONARY): (Property & { details: number })[] {
  const capacity = smiValue(heap.element(table, layout.capacity));
  if (capacity > MAX_SLOTS || heap.length(table) !== layout.first + capacity * layout.size) throw new DamagedError();
  return Array.from({ length: capacity }, (_, slot) => {
    const part = (index: number): Tagged => heap.element(table, layout.first + slot * layout.size + index);
    const details = smiValue(part(layout.details));
    return { key: part(0), value: details & PROPERTY.accessor ? undefined : part(layout.value), details };
  });
}

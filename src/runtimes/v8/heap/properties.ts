/** An object's own properties, other than its elements. */
import { Damaged } from '../../damage';
import { ARRAY, DESCRIPTORS, DICTIONARY, MAP, MAP_BITS, OBJECT, PROPERTY } from '../layouts';
import { smiValue, type Heap, type Tagged } from './heap';

export interface Property {
  /** A string or a symbol. */
  key: Tagged;
  /** `undefined` for an accessor. */
  value: Tagged | undefined;
}

const MAX_SLOTS = 1 << 14;

/** In the order in which they were added. */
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

function inDictionary(heap: Heap, table: Tagged): Property[] {
  const capacity = smiValue(heap.element(table, DICTIONARY.capacity));
  if (capacity > MAX_SLOTS || heap.length(table) !== DICTIONARY.first + capacity * DICTIONARY.size) throw new Damaged();
  const entries = Array.from({ length: capacity }, (_, slot) => {
    const part = (index: number): Tagged => heap.element(table, DICTIONARY.first + slot * DICTIONARY.size + index);
    return { key: part(0), value: part(DICTIONARY.value), details: smiValue(part(DICTIONARY.details)) };
  });
  // The highest bits of the details number the properties.
  return entries
    .filter(({ key }) => (heap.typeOf(key) ?? Infinity) <= heap.build.types.symbol)
    .sort((a, b) => a.details - b.details)
    .map(({ key, value, details }) => ({ key, value: details & PROPERTY.accessor ? undefined : value }));
}

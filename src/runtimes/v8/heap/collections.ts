/** The entries of a Map or a Set. They lie behind the buckets of its hash table, in the order in which they were added. */
import { ensure } from '../../../api';
import { smiValue, type Heap, type Tagged } from './heap';

export interface Collection {
  size: number;
  /** A Map's key and value, or a Set's value. A deleted entry is filled with holes. */
  entries(): Iterable<Tagged[]>;
}

export function readCollection(heap: Heap, object: Tagged, kind: 'map' | 'set'): Collection {
  const layout = heap.layout.collection;
  const table = heap.field(object, layout.table);
  const numberAt = (index: number): number => smiValue(heap.element(table, index));
  const [size, deleted, buckets] = [numberAt(layout.size), numberAt(layout.deleted), numberAt(layout.buckets)];
  const width = kind === 'map' ? 2 : 1;
  // Each entry ends with a link to the next of its bucket.
  const startOf = (entry: number): number => layout.firstBucket + buckets + entry * (width + 1);
  ensure(size >= 0 && deleted >= 0 && startOf(size + deleted) <= heap.length(table));
  return {
    size,
    *entries() {
      for (let entry = 0; entry < size + deleted; entry++)
        yield Array.from({ length: width }, (_, part) => heap.element(table, startOf(entry) + part));
    },
  };
}

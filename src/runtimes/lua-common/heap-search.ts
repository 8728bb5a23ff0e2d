/**
 * Finds the threads of a VM. Lua has no list of them, so they are picked from the list of all its objects, which begins
 * with the newest. In a large heap the old ones would come late, so a second list is read alongside: the collector keeps
 * every thread that it has marked on one, until its next cycle begins.
 */
import { attempt, ensure, untilDamaged, type LogicalThread, type Searching } from '../../api';
import type { BulkReader } from './bulk-reader';

export interface ObjectList {
  first: bigint;
  end: bigint;
  next(object: number): number;
}

export interface Heap {
  /** The main thread, which is left out. */
  main: bigint;
  objects: ObjectList;
  marked: ObjectList;
  /** Whether an object is a thread that has not ended. It must be quick: thousands may wait to be collected. */
  isLiveThread(object: number): boolean;
  /** Whether the collector is about to free a thread. What that refers to may have been freed already. */
  isGarbage(state: bigint): boolean;
}

/** The logical threads that `describe` makes of the threads of each VM, which is given by its global state. */
export function* threadsOfAll(
  vms: Iterable<bigint | Searching>,
  reader: BulkReader,
  heapOf: (global: bigint) => Heap,
  describe: (state: bigint) => LogicalThread[],
): Generator<LogicalThread | Searching, void> {
  let isWhole = true;
  for (const global of vms) {
    for (const found of global === 'searching' ? [global] : threadsOf(heapOf(global), reader)) {
      if (found === 'damaged') isWhole = false;
      else if (found === 'searching') yield found;
      else yield* attempt(() => describe(found)) ?? [];
    }
  }
  // Only now, so that damage to one VM does not hide the coroutines of the others.
  ensure(isWhole);
}

/** Each that may be suspended comes once. */
function* threadsOf(heap: Heap, reader: BulkReader): Generator<bigint | Searching | 'damaged', void> {
  const seen = new Set([heap.main]);
  const isNew = (state: bigint): boolean => !heap.isGarbage(state) && !seen.has(state) && Boolean(seen.add(state));
  const all = untilDamaged(() => threadsOn(heap, heap.objects, reader), 'damaged' as const);
  const marked = untilDamaged(() => threadsOn(heap, heap.marked, reader), 'damaged' as const);
  for (const found of all) {
    if (typeof found === 'bigint') {
      if (isNew(found)) yield found;
      continue;
    }
    for (let one; typeof (one = marked.next().value) === 'bigint';) if (isNew(one)) yield one;
    yield found;
  }
}

function* threadsOn(heap: Heap, list: ObjectList, reader: BulkReader): Generator<bigint | Searching, void> {
  const last = Number(list.end);
  // A cycle comes back to the mark, which moves on after each doubling of the count. A set would take too much memory.
  let [mark, nextMarkAt] = [0, 1];
  for (let object = Number(list.first), count = 1; object !== last; object = list.next(object), count++) {
    ensure(object !== mark && object % 8 === 0);
    if (count === nextMarkAt) [mark, nextMarkAt] = [object, count * 2];
    if (heap.isLiveThread(object)) {
      reader.charge('thread');
      yield BigInt(object);
    }
    if (reader.endsSlice()) yield 'searching';
  }
}

/** Finds the VMs of a process, to which no symbol leads. One that has been found is remembered until it is closed. */
import type { Searching, Target, Thread } from '../../api';
import type { BulkReader } from './bulk-reader';
import { programData, type Block } from './program-data';

export interface VmSearch {
  target: Target;
  /** What the search has learnt: the VMs' global states, and the real threads whose stacks it has read. */
  seen: { globals: Set<bigint>; threads: Set<number> };
  isOpen(global: bigint): boolean;
  /** Like `searchData`, it adds what it finds to `seen`. */
  searchStack(thread: Thread): void;
  searchData(block: Block): void;
}

/** Their global states, each once. */
export function* searchForVms(search: VmSearch, reader: BulkReader): Generator<bigint | Searching, void> {
  const { target, seen } = search;
  const given = new Set<bigint>();
  const fresh = function* (): Generator<bigint, void> {
    for (const global of seen.globals) {
      if (given.has(global)) continue;
      if (!search.isOpen(global)) seen.globals.delete(global);
      else yield (given.add(global), global);
    }
  };

  // The thread that has stopped may have made a VM since the last stop. The others are read only once.
  const threads = target.threads();
  for (const thread of threads.filter(({ id }) => id === target.thread.id)) search.searchStack(thread);
  yield* fresh();
  for (const thread of threads.filter(({ id }) => !seen.threads.has(id))) {
    search.searchStack(thread);
    yield* fresh();
    if (reader.endsSlice()) yield 'searching';
  }

  // A server that waits for events has no Lua on any stack, but keeps its VM somewhere.
  if (given.size > 0) return;
  for (const block of programData(target, reader)) {
    search.searchData(block);
    yield* fresh();
    if (given.size > 0) return;
    if (reader.endsSlice()) yield 'searching';
  }
}

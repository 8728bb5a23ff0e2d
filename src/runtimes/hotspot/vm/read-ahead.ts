/**
 * Each block of memory that is read costs a round trip to gdb. Where many threads are read, their objects mostly lie
 * side by side, and one larger read then serves them all.
 */
import type { Vm } from './vm';

/** The heap is aligned to more than this, so a window never reaches out of it. */
const WINDOW = { shift: 17n, size: 1 << 17 };
const BLOCK_SHIFT = 12n;
/** A stop that reads fewer objects gains nothing. */
const MIN_OBJECTS = 150;
/** A window is fetched once so many of its blocks were needed, while it was among the last few in use. */
const BLOCKS_BEFORE_FETCH = 3;
const RECENT_WINDOWS = 16;

/** Tells that an object in the heap is about to be read. */
export function readAhead({ target }: Vm, object: bigint): void {
  const state = target.cached(readAhead, () => ({ objects: 0, recent: new Map<number, Set<number>>() }));
  if (++state.objects < MIN_OBJECTS) return;
  const { recent } = state;
  const window = Number(object >> WINDOW.shift);
  const blocks = recent.get(window) ?? new Set();
  recent.delete(window);
  recent.set(window, blocks);
  if (recent.size > RECENT_WINDOWS) recent.delete(recent.keys().next().value ?? 0);
  if (blocks.size === BLOCKS_BEFORE_FETCH || blocks.add(Number(object >> BLOCK_SHIFT)).size < BLOCKS_BEFORE_FETCH)
    return;
  try {
    target.readMemory(BigInt(window) << WINDOW.shift, WINDOW.size);
  } catch {
    // A core or a recording may lack a part of the window. Its objects are then read one by one.
  }
}

/** The runtime's list of threads. */
import { ensure } from '../../../api';
import type { Vm } from './vm';

const MAX_THREADS = 100_000;

/**
 * To stop a thread for a collection, the runtime may replace a return address on its stack by that of a trampoline.
 * This gives the address that belongs in such a slot.
 */
export function hijackedReturnAddress({ target, offsets, threadStore }: Vm, slot: bigint): bigint | undefined {
  const { Thread, ThreadStore } = offsets;
  const seen = new Set<bigint>();
  let link = target.readPointer(target.readPointer(threadStore) + ThreadStore.FirstThreadLink);
  let found: bigint | undefined;
  for (; link !== 0n; link = target.readPointer(link)) {
    ensure(!seen.has(link) && seen.add(link).size < MAX_THREADS);
    const thread = link - Thread.LinkNext;
    // A thread that has ended stays listed for a while, and a later one may have got its stack.
    if (target.readPointer(thread + Thread.HijackedSlot) === slot)
      found = target.readPointer(thread + Thread.HijackedReturnAddress);
  }
  return found;
}

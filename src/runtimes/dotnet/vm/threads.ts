/** The runtime's list of threads. */
import { ensure } from '../../../api';
import type { Vm } from './vm';

const MAX_THREADS = 100_000;
const LAST_RECORD = 2n ** 64n - 1n;

/** Where managed code has called native code. */
export interface Exit {
  pc: bigint;
  sp: bigint;
  fp: bigint;
}

/** Oldest first. A thread that has ended stays listed for a while, and a later one may have got its stack or its id. */
function allThreads({ target, offsets: { Thread, ThreadStore }, threadStore }: Vm): bigint[] {
  return target.cached(allThreads, () => {
    const threads = new Set<bigint>();
    let link = target.readPointer(target.readPointer(threadStore) + ThreadStore.FirstThreadLink);
    for (; link !== 0n; link = target.readPointer(link)) {
      const thread = link - Thread.LinkNext;
      ensure(!threads.has(thread) && threads.add(thread).size < MAX_THREADS);
    }
    return [...threads];
  });
}

/**
 * To stop a thread for a collection, the runtime may replace a return address on its stack by that of a trampoline.
 * This gives the address that belongs in such a slot.
 */
export function hijackedReturnAddress(vm: Vm, slot: bigint): bigint | undefined {
  const { target, offsets } = vm;
  const thread = allThreads(vm).findLast((one) => target.readPointer(one + offsets.Thread.HijackedSlot) === slot);
  return thread && target.readPointer(thread + offsets.Thread.HijackedReturnAddress);
}

/**
 * What may be the current thread's calls of native code, innermost first. The runtime links records on the stack, of
 * many kinds. Those of such calls lie in the frame that they describe; the caller must check that `pc` is managed code.
 */
export function* recordedExits(vm: Vm): Generator<Exit, void> {
  const { target } = vm;
  const { Thread, Frame, InlinedCallFrame } = vm.offsets;
  const thread = allThreads(vm).findLast((one) => target.readU32(one + Thread.OSId) === target.thread.osId);
  if (thread === undefined) return;
  for (let record = target.readPointer(thread + Thread.Frame); record !== LAST_RECORD;) {
    const field = (offset: bigint): bigint => target.readPointer(record + offset);
    const [sp, fp] = [field(InlinedCallFrame.CallSiteSP), field(InlinedCallFrame.CalleeSavedFP)];
    if (sp <= record && record < fp) yield { pc: field(InlinedCallFrame.CallerReturnAddress), sp, fp };
    const next = field(Frame.Next);
    ensure(next > record);
    record = next;
  }
}

import type { Target } from '../target';
import type { Pairing } from './interleave';
import type { GuestCall } from './rows';

/** A call whose record tells where on the native stack it is run. */
export interface AnchoredCall extends GuestCall {
  /** Any address in the native frame that runs it: that of a local variable, or of the record if that is one. */
  stackAddress: bigint;
}

/** A wider gap between two frames spans two stacks. */
const MAX_FRAME_SIZE = 1n << 20n;

/**
 * Pairs a chain of calls, innermost first, with native frames by stack address. That needs no symbols, is right in
 * prologues and in optimised builds, and leaves out the calls of other threads. It reads one call ahead of the rows.
 */
export function pairByAddress(target: Target, calls: Iterable<AnchoredCall>): Pairing {
  const iterator = calls[Symbol.iterator]();
  let waiting: AnchoredCall | undefined;
  function* takeWhile(holds: (address: bigint) => boolean): Generator<AnchoredCall, void> {
    for (;;) {
      const call = (waiting ??= iterator.next().value as AnchoredCall | undefined);
      if (!call || !holds(call.stackAddress)) return;
      waiting = undefined;
      yield call;
    }
  }
  const isOnStackOf = (sp: bigint, address: bigint): boolean =>
    target.mappings().some(({ start, end }) => start <= sp && sp < end && start <= address && address < end);

  return {
    *callsAt({ frame, caller }) {
      // Below the frame lie those that a filter has left out, and other stacks.
      for (const call of takeWhile((address) => address < frame.sp && isOnStackOf(frame.sp, address))) {
        if (frame.level > 0) yield { ...call, detached: true };
      }
      if (caller?.level !== frame.level + 1 || caller.sp - frame.sp > MAX_FRAME_SIZE) return;
      yield* takeWhile((address) => address >= frame.sp && address < caller.sp);
    },
    callsBeyond: ({ sp }) => takeWhile((address) => address >= sp && isOnStackOf(sp, address)),
  };
}

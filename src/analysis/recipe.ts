/** How to find a frame's caller. Its values are in terms of the frame's own registers and memory. */
import type { Slots } from './slots';
import { evaluate, WORD, type Concrete, type Known, type Origin, type Value } from './values';

export interface Recipe {
  sp: Known;
  pc: Known;
  /** Every callee-saved register; unknown where it is lost. */
  registers: ReadonlyMap<string, Value>;
  /** The stores between here and the return. The recipe takes those with other origins to miss what it loads. */
  stores?: Slots;
  /** It holds only if these stack pointers, at calls, are not aligned as the convention demands. */
  misaligned?: Known[];
}

/** Why there is no result; it completes "the caller is unknown: …". */
export interface Unknown {
  unknown: string;
}

/** The origins of the stores that, with these real addresses, do hit what a value is loaded from. */
export function collisions(value: Value, stores: Slots, concrete: Concrete): Origin[] {
  if (value?.origin?.kind !== 'content') return [];
  const { address } = value.origin;
  const start = evaluate(address, concrete);
  if (start === undefined) return [];
  const hits = stores.filter((slot) => {
    const at = slot.origin === address.origin ? undefined : evaluate(slot, concrete);
    return at !== undefined && at < start + BigInt(WORD) && start < at + slot.end - slot.offset;
  });
  const own = hits.length > 0 && address.origin ? [address.origin] : [];
  return [...own, ...hits.map(({ origin }) => origin), ...collisions(address, stores, concrete)];
}

/** What is known about memory: the places that were written, sorted by origin and offset. Lists are never changed. */
import { join, WORD, type Origin, type Value } from './values';

export interface Slot {
  readonly origin: Origin;
  readonly offset: bigint;
  readonly end: bigint;
  /** Known only for a whole word. */
  readonly value: Value;
  /** A register was saved here. No pointer leads to such a place, so callees and stray stores leave it alone. */
  readonly saved: boolean;
}

export type Slots = readonly Slot[];

function compare(a: Slot, b: Slot): number {
  return a.origin.id - b.origin.id || Number(a.offset - b.offset) || Number(a.end - b.end);
}

const forgotten = (slot: Slot): Slot => (slot.value ? { ...slot, value: undefined, saved: false } : slot);

/** Forgets the values of some slots. That they were written is remembered. */
export function forgetWhere(slots: Slots, isLost: (slot: Slot) => boolean): Slots {
  if (!slots.some((slot) => slot.value && isLost(slot))) return slots;
  return slots.map((slot) => (isLost(slot) ? forgotten(slot) : slot));
}

export function write(slots: Slots, written: Slot): Slots {
  const kept = forgetWhere(slots, (slot) =>
    slot.origin === written.origin ? slot.offset < written.end && written.offset < slot.end : !slot.saved,
  );
  const index = kept.findIndex((slot) => compare(slot, written) >= 0);
  const found = kept[index];
  if (!found) return [...kept, written];
  if (compare(found, written) > 0) return kept.toSpliced(index, 0, written);
  return written.value ? kept.with(index, written) : kept;
}

/** The word at a place; `'untouched'` if no store with that origin has reached it. */
export function read(slots: Slots, origin: Origin, offset: bigint): Value | 'untouched' {
  const end = offset + BigInt(WORD);
  let touched = false;
  for (const slot of slots) {
    if (slot.origin !== origin || slot.offset >= end || slot.end <= offset) continue;
    if (slot.value && slot.offset === offset) return slot.value;
    touched = true;
  }
  return touched ? undefined : 'untouched';
}

/** Gives `ours` itself if it covers `theirs` already. */
export function joinSlots(ours: Slots, theirs: Slots): Slots {
  if (ours === theirs) return ours;
  const joined: Slot[] = [];
  for (let i = 0, j = 0; ;) {
    const [a, b] = [ours[i], theirs[j]];
    const order = a && b ? compare(a, b) : 0;
    if (a && b && order === 0) {
      const value = join(a.value, b.value);
      const saved = !!value && a.saved && b.saved;
      joined.push(value === a.value && saved === a.saved ? a : { ...a, value, saved });
      i++;
      j++;
    } else if (a && order <= 0) {
      joined.push(forgotten(a));
      i++;
    } else if (b) {
      joined.push(forgotten(b));
      j++;
    } else break;
  }
  return joined.length === ours.length && joined.every((slot, index) => slot === ours[index]) ? ours : joined;
}

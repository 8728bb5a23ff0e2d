import type { Frame } from '../frames';
import { untilDamaged } from './damage';
import { guestRow, isNative, nativeGapRow, type Gap, type Guest, type GuestCall } from './rows';

/** One of gdb's frames, with what its neighbours tell about it. */
export interface NativeFrame {
  /** As the earlier filters left it. */
  frame: Frame;
  /** The next native frame outward; absent for the last. The frame's part of the stack ends at this one's `sp`. */
  caller?: Frame;
  /** True if it stopped at any instruction and not at a call, so that the records which it keeps may be half made. */
  interrupted: boolean;
}

/** Tells which guest calls each native frame is running. One is made for each stack, and may keep its place in the records. */
export interface Pairing {
  /** The frame's calls, innermost first. It is asked about each native frame in turn, as far as the user looks. */
  callsAt(native: NativeFrame): Iterable<GuestCall | Gap>;
  /** The calls that are left when the native stack ends early. */
  callsBeyond?(last: Frame): Iterable<GuestCall | Gap>;
  /** Whether a native frame is the runtime's own code. Such rows are dimmed, and the editor can fold them. */
  isPlumbing?(frame: Frame): boolean;
}

/** Puts guest rows above the native frames that run them. Where reading calls meets damaged memory, a label says so. */
export function* interleave(guest: Guest, frames: Iterable<Frame>, pairing: Pairing): Generator<Frame, void> {
  let interrupted = true;
  let last: Frame | undefined;
  for (const { rows, next } of groupByLevel(frames)) {
    const frame = nativeAmong(rows);
    last = frame ?? last;
    for (const row of rows) {
      if (row !== frame) {
        yield row;
        continue;
      }
      const calls = untilDamaged(() => pairing.callsAt({ frame, caller: next, interrupted }), 'damaged' as const);
      for (const call of calls) yield guestRow(guest, frame, call);
      yield pairing.isPlumbing?.(frame) ? { ...frame, hint: 'subtle' } : frame;
      // An inlined function's instructions are those of the frame after it.
      if (frame.kind !== 'inline') interrupted = frame.kind === 'signal' || frame.kind === 'dummy';
    }
  }
  if (last) yield* rowsBeyond(guest, last, pairing);
}

function* rowsBeyond(guest: Guest, last: Frame, pairing: Pairing): Generator<Frame, void> {
  let isFirst = true;
  for (const call of untilDamaged(() => pairing.callsBeyond?.(last) ?? [], 'damaged' as const)) {
    if (isFirst) yield nativeGapRow(last);
    isFirst = false;
    yield { ...guestRow(guest, last, call), detached: true };
  }
}

/** The rows that stand at one of gdb's frames, and the first that stands at the next. */
function* groupByLevel(frames: Iterable<Frame>): Generator<{ rows: Frame[]; next?: Frame }, void> {
  let rows: Frame[] = [];
  for (const frame of frames) {
    if (rows[0] && rows[0].level !== frame.level) {
      yield { rows, next: frame };
      rows = [];
    }
    rows.push(frame);
  }
  if (rows.length > 0) yield { rows };
}

/** A filter may add rows without marking them as guests. The native one is then the one whose name it left alone. */
function nativeAmong(rows: Frame[]): Frame | undefined {
  const candidates = rows.filter(isNative);
  return candidates.findLast(({ name, nativeName }) => name === nativeName) ?? candidates.at(-1);
}

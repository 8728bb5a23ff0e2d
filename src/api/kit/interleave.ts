import type { Frame } from '../frames';
import { asyncRows, type AsyncCaller } from './async-callers';
import { untilDamaged } from './damage';
import { markNativeRows, type MarkedRow } from './native-rows';
import { guestRow, nativeGapRow, type Gap, type Guest, type GuestCall } from './rows';

/** One of gdb's frames, with what its neighbours tell about it. */
export interface NativeFrame {
  /** As the earlier filters left it. */
  frame: Frame;
  /** The next frame outward that is shown; absent for the last. The frame's part of the stack ends at this one's `sp`. */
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
  /** The calls that await one of those from `callsAt`, if it is the outermost of a task. They follow its row. */
  asyncCallers?(call: GuestCall): Iterable<AsyncCaller>;
  /** Whether a native frame is the runtime's own code. Such rows are dimmed, and the editor can fold them. */
  isPlumbing?(frame: Frame): boolean;
}

/** Puts guest rows above the native frames that run them. Where reading calls meets damaged memory, a label says so. */
export function* interleave(guest: Guest, frames: Iterable<Frame>, pairing: Pairing): Generator<Frame, void> {
  let last: Frame | undefined;
  for (const { rows, next } of groupByLevel(markNativeRows(frames))) {
    for (const { row, native } of rows) {
      if (native) {
        const calls = untilDamaged(() => pairing.callsAt({ frame: row, caller: next, ...native }), 'damaged' as const);
        for (const call of calls) {
          yield guestRow(guest, row, call);
          if (pairing.asyncCallers && typeof call !== 'string')
            yield* asyncRows(row, () => pairing.asyncCallers?.(call) ?? []);
        }
        last = row;
      }
      yield native && pairing.isPlumbing?.(row) ? { ...row, hint: 'subtle' } : row;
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
function* groupByLevel(marked: Iterable<MarkedRow>): Generator<{ rows: MarkedRow[]; next?: Frame }, void> {
  let rows: MarkedRow[] = [];
  for (const one of marked) {
    if (rows[0] && rows[0].row.level !== one.row.level) {
      yield { rows, next: one.row };
      rows = [];
    }
    rows.push(one);
  }
  yield { rows };
}

// Finds gdb's frames among rows that earlier filters have renamed and added to.
import type { Frame } from '../frames';
import { isNative } from './rows';

/** @internal */
export interface MarkedRow {
  row: Frame;
  /** Present on the one row that stands for its level's native frame. */
  native?: { interrupted: boolean };
}

/** @internal */
export function* markNativeRows(frames: Iterable<Frame>): Generator<MarkedRow, void> {
  let interrupted = true;
  for (const { rows, native } of groups(frames)) {
    for (const row of rows) yield row === native ? { row, native: { interrupted } } : { row };
    // An inlined function's instructions are those of the frame after it.
    if (native && native.kind !== 'inline') interrupted = native.kind === 'signal' || native.kind === 'dummy';
  }
}

/**
 * A filter may add rows at a level without marking them as guests. The native one is then the one whose name it left
 * alone, or else the last. Only that second case needs a look at the next level, which can cost a call of gdb.
 */
function* groups(frames: Iterable<Frame>): Generator<{ rows: Frame[]; native?: Frame }, void> {
  let rows: Frame[] = [];
  let settledLevel: number | undefined;
  for (const row of frames) {
    if (rows[0] && rows[0].level !== row.level) {
      yield { rows, native: rows.findLast(isNative) };
      rows = [];
    }
    if (row.level === settledLevel) {
      yield { rows: [row] };
    } else if (isNative(row) && row.name === row.nativeName) {
      yield { rows: [...rows, row], native: row };
      [rows, settledLevel] = [[], row.level];
    } else {
      rows.push(row);
    }
  }
  yield { rows, native: rows.findLast(isNative) };
}

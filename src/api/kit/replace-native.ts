import type { Frame } from '../frames';
import type { NativeFrame } from './interleave';
import { markNativeRows } from './native-rows';

/**
 * Puts the rows that `rowsFor` gives in the place of each native frame. It is for a runtime that compiles, whose native
 * frames are themselves guest calls. Rows that earlier filters added stay, and what they folded goes under the last row.
 */
export function* replaceNative(
  frames: Iterable<Frame>,
  rowsFor: (native: Omit<NativeFrame, 'caller'>) => Iterable<Frame>,
): Generator<Frame, void> {
  for (const { row, native } of markNativeRows(frames)) {
    const rows = native ? rowsFor({ frame: row, ...native }) : [row];
    yield* native && row.elided ? withFolded([...rows], row.elided) : rows;
  }
}

function withFolded(rows: Frame[], elided: Frame[]): Frame[] {
  return rows.map((row, index) => (index === rows.length - 1 ? { ...row, elided } : row));
}

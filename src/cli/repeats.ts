/** Finds the repeats in a stack. A row is known here by a number, which equal rows share. */

/** The most rows in one turn of a recursion that is told as a cycle. */
const MAX_PERIOD = 500;
/** Fewer rows are as quickly read as a line about them. */
const MIN_CYCLING_ROWS = 3;
/** Any long stack has a few rows here and there that came before. */
const MIN_IRREGULAR_ROWS = 20;

/** The rows from `start` to before `end`. With a `period`, they repeat that many rows above them, in whole turns. */
export interface Repeat {
  start: number;
  end: number;
  period?: number;
}

/** Each row from `start` to before `end` must equal some earlier one. The repeats come in order. */
export function findRepeats(rows: number[], start: number, end: number): Repeat[] {
  const length = end - start;
  if (length < MIN_CYCLING_ROWS) return [];
  for (let period = 1; period <= Math.min(MAX_PERIOD, length); period++) {
    const cycle = cycleAtMiddle(rows, start, end, period);
    if (cycle.end - cycle.start >= Math.max(length / 2, MIN_CYCLING_ROWS))
      return [...findRepeats(rows, start, cycle.start), cycle, ...findRepeats(rows, cycle.end, end)];
  }
  // A parser or a tree walk calls the same few functions, in no fixed order.
  return length < MIN_IRREGULAR_ROWS ? [] : [{ start, end }];
}

/** A cycle that covers half of the rows has to pass their middle. */
function cycleAtMiddle(rows: number[], start: number, end: number, period: number): Repeat {
  const repeatsAt = (index: number): boolean => rows[index] === rows[index - period];
  let from = (start + end) >> 1;
  let to = from;
  while (from > start && repeatsAt(from - 1)) from--;
  while (to < end && repeatsAt(to)) to++;
  return { start: from, end: to - ((to - from) % period), period };
}

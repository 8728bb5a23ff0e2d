/** Decides which rows of a stack are printed, and which are only counted. It goes on as more of the stack is read. */
import type { Row } from '../hooks/rows';
import { findRepeats, type Repeat } from './repeats';
import type { StackReader } from './stack-reader';

/** A stack of more rows than this has its repeats counted. */
export const LONG_STACK = 200;

const C_LIBRARY = /\/(?:libc|libpthread|libstdc\+\+)[-.][^/]*$/;

/** One line's worth of rows: those from `start` to before `end`. */
export type Part = { kind: 'row' | 'plumbing'; start: number; end: number } | ({ kind: 'repeat' } & Repeat);

export interface Folding {
  plumbing: boolean;
  repeats: boolean;
}

export class Folder {
  /** The first row that is in no part yet. */
  private next = 0;
  private readonly crashSite: number;
  private readonly countsRepeats: boolean;

  /** More than `LONG_STACK` rows must have been read, or else all. */
  constructor(
    private readonly stack: StackReader,
    private readonly folding: Folding,
    hasCrashed: boolean,
  ) {
    // Whoever called abort() or memcpy() says more of a crash than the C library's own rows.
    this.crashSite = hasCrashed ? stack.rows.findIndex(({ frame }) => !C_LIBRARY.test(frame?.module ?? '')) : 0;
    this.countsRepeats = folding.repeats && stack.rows.length > LONG_STACK;
  }

  /** The parts that have become certain since the last call. */
  take(): Part[] {
    const { rows, firstLike, end } = this.stack;
    const start = this.next;
    let certain = rows.length;
    // The rows still to come may lengthen a run of repeats or of plumbing.
    while (!end && certain > start && (this.isRepeat(certain - 1) || this.isPlumbing(certain - 1))) certain--;
    const repeats = runsOf(start, certain, (index) => this.isRepeat(index)).flatMap((run) =>
      findRepeats(firstLike, run.start, run.end),
    );
    const parts: Part[][] = [];
    for (const repeat of repeats.filter((one) => !this.isMerePlumbing(one))) {
      parts.push(this.takeUpTo(repeat.start), [{ kind: 'repeat', ...repeat }]);
      this.next = repeat.end;
    }
    return [...parts, this.takeUpTo(certain)].flat();
  }

  private takeUpTo(end: number): Part[] {
    const parts: Part[] = [];
    for (let start = this.next; start < end; start = this.next) {
      this.next = start + 1;
      while (this.next < end && this.isPlumbing(start) && this.isPlumbing(this.next)) this.next++;
      parts.push({ kind: this.next - start > 1 ? 'plumbing' : 'row', start, end: this.next });
    }
    return parts;
  }

  private isRepeat(index: number): boolean {
    return this.countsRepeats && this.stack.firstLike[index] !== index;
  }

  /** Whether it is better folded with the plumbing around it. A runtime's own runaway recursion is not. */
  private isMerePlumbing({ start, end }: Repeat): boolean {
    return this.folding.plumbing && end - start <= LONG_STACK && this.stack.rows.slice(start, end).every(isDimmed);
  }

  private isPlumbing(index: number): boolean {
    const { rows } = this.stack;
    const isWhereStopped = index === 0 || index === this.crashSite || rows[index - 1]?.frame?.kind === 'signal';
    return this.folding.plumbing && !isWhereStopped && isDimmed(rows[index]);
  }
}

function isDimmed(row: Row | undefined): boolean {
  return row?.hint === 'subtle';
}

function runsOf(start: number, end: number, belongs: (index: number) => boolean): { start: number; end: number }[] {
  const runs: { start: number; end: number }[] = [];
  for (let index = start; index < end; index++) {
    const last = runs.at(-1);
    if (!belongs(index)) continue;
    if (last?.end === index) last.end++;
    else runs.push({ start: index, end: index + 1 });
  }
  return runs;
}

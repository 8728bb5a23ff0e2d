/**
 * Matches native frames with runs of the evaluation loop. Each run keeps a record on the C stack, so addresses alone
 * decide: no symbol, argument or register is needed, which optimised builds would not have.
 */
import type { Python } from '../detect';
import type { CFrameLayout, FrameObjectLayout } from '../layouts/layout';
import type { Extent } from './native-frames';
import { NEAR, orNull, readableNodes, threadStates } from './threads';

/** One native call of the evaluation loop, which runs one or more Python frames. */
export interface CFrameRun {
  /** The thread state. */
  thread: bigint;
  cframe: bigint;
}

/** Hands out one thread's runs, from the innermost outward, each once. */
export class CFrameRuns {
  /** For each thread state, the next run that has not been handed out. */
  private readonly cursors: CFrameRun[];
  private readonly taken = new Set<bigint>();

  constructor(private readonly python: Python<CFrameLayout | FrameObjectLayout>) {
    const { target, layout, runtime } = python;
    // Of all threads: a state can be made in one thread for another, and in a container its id is not gdb's.
    const innermost = target.cached(`python runs ${runtime}`, () =>
      threadStates(python).map((thread) => ({ thread, cframe: orNull(() => layout.thread.at(target, thread).cframe) })),
    );
    this.cursors = innermost.map((run) => ({ ...run }));
  }

  /** The run whose record lies in a native frame's part of the stack. */
  takeWithin({ low, high }: Extent): CFrameRun | undefined {
    for (const cursor of this.cursors) {
      if (cursor.cframe >= high || cursor.cframe < low - NEAR) continue;
      // Records below the frame belong to native frames that we were not shown.
      for (const cframe of this.recordsFrom(cursor)) {
        if (cframe >= high) break;
        if (cframe >= low) return this.take(cursor, cframe);
      }
    }
    return undefined;
  }

  /** Replaces what a thread's chain says comes next; a null record ends it. */
  resumeAt({ thread, cframe }: CFrameRun): void {
    for (const cursor of this.cursors) if (cursor.thread === thread) cursor.cframe = cframe;
  }

  /** Those of this thread that lie beyond the last native frame. */
  *takeAbove(sp: bigint, isOwn: (thread: bigint) => boolean): Generator<CFrameRun, void> {
    for (let reached = sp; ;) {
      const heads = this.cursors.flatMap((cursor) => {
        const isNear = cursor.cframe > reached && cursor.cframe - reached < NEAR;
        const [cframe] = isNear && isOwn(cursor.thread) ? this.recordsFrom(cursor) : [];
        return cframe === undefined ? [] : cursor;
      });
      const [innermost] = heads.sort((one, other) => Number(one.cframe - other.cframe));
      if (!innermost) return;
      reached = innermost.cframe;
      yield this.take(innermost, reached);
    }
  }

  private take(cursor: CFrameRun, cframe: bigint): CFrameRun {
    const { target, layout } = this.python;
    this.taken.add(cframe);
    cursor.cframe = orNull(() => layout.cframe.at(target, cframe).previous);
    return { thread: cursor.thread, cframe };
  }

  private *recordsFrom(run: CFrameRun): Generator<bigint, void> {
    for (const record of cframesFrom(run, this.python)) {
      if (this.taken.has(record)) return;
      yield record;
    }
  }
}

/** The records of a run and of those outside it. */
export function* cframesFrom(
  { thread, cframe }: CFrameRun,
  { target, layout }: Python<CFrameLayout | FrameObjectLayout>,
): Generator<bigint, void> {
  const { rootCFrame } = layout.thread.at(target, thread);
  for (const record of readableNodes(target, layout.cframe, cframe, 'previous')) {
    if (record === rootCFrame) return;
    yield record;
  }
}

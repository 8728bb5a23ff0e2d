/**
 * Matches native frames with runs of the evaluation loop. Each run keeps a record on the C stack, so addresses alone
 * decide: no symbol, argument or register is needed, which optimised builds would not have.
 */
import { attempt, type Struct, type Target } from '../../api';
import type { Python } from './detect';

/** One native call of the evaluation loop, which runs one or more Python frames. */
export interface LoopRun {
  /** The thread state. */
  thread: bigint;
  cframe: bigint;
}

/** The next run of one thread state that has not been handed out. */
interface Cursor extends LoopRun {
  osId: number;
}

const MAX_LIST = 100_000;
/** Addresses further apart are taken to lie in different stacks. */
const NEAR = 1n << 20n;

/** Hands out one thread's runs, from the innermost outward, each once. */
export class LoopRuns {
  private readonly cursors: Cursor[];
  private readonly taken = new Set<bigint>();

  constructor(private readonly python: Python) {
    // Of all threads: a state can be made in one thread for another, and in a container its id is not gdb's.
    this.cursors = python.target.cached(python, () => threadStates(python)).map((state) => ({ ...state }));
  }

  /** The run whose record lies in a native frame's part of the stack. */
  takeWithin(low: bigint, high: bigint): LoopRun | undefined {
    for (const cursor of this.cursors) {
      if (cursor.cframe >= high || cursor.cframe < low - NEAR) continue;
      // Records below the frame belong to native frames that we were not shown.
      for (const cframe of this.pending(cursor)) {
        if (cframe >= high) break;
        if (cframe >= low) return this.take(cursor, cframe);
      }
    }
    return undefined;
  }

  /** Replaces what a thread's chain says comes next; a null record ends it. */
  resumeAt({ thread, cframe }: LoopRun): void {
    for (const cursor of this.cursors) if (cursor.thread === thread) cursor.cframe = cframe;
  }

  /** Those of this thread that lie beyond the last native frame. */
  *takeAbove(sp: bigint): Generator<LoopRun, void> {
    const own = this.cursors.filter(({ osId }) => osId === this.python.target.thread.osId);
    for (let reached = sp; ;) {
      const heads = own.flatMap((cursor) => {
        const [cframe] = this.pending(cursor);
        return cframe !== undefined && cframe > reached && cframe - reached < NEAR ? { cursor, cframe } : [];
      });
      const [innermost] = heads.sort((one, other) => Number(one.cframe - other.cframe));
      if (!innermost) return;
      reached = innermost.cframe;
      yield this.take(innermost.cursor, reached);
    }
  }

  private take(cursor: Cursor, cframe: bigint): LoopRun {
    const { target, layout } = this.python;
    this.taken.add(cframe);
    cursor.cframe = attempt(() => layout.cframe.at(target, cframe).previous) ?? 0n;
    return { thread: cursor.thread, cframe };
  }

  private *pending({ thread, cframe }: Cursor): Generator<bigint, void> {
    const { target, layout } = this.python;
    const { rootCFrame } = layout.thread.at(target, thread);
    for (const record of readableNodes(target, layout.cframe, cframe, 'previous')) {
      if (record === rootCFrame || this.taken.has(record)) return;
      yield record;
    }
  }
}

function threadStates({ target, layout, runtime }: Python): Cursor[] {
  const orNull = (read: () => bigint): bigint => attempt(read) ?? 0n;
  const first = orNull(() => layout.runtime.at(target, runtime).firstInterpreter);
  return [...readableNodes(target, layout.interpreter, first, 'next')]
    .map((interpreter) => orNull(() => layout.interpreter.at(target, interpreter).firstThread))
    .flatMap((firstThread) => [...readableNodes(target, layout.thread, firstThread, 'next')])
    .map((thread) => {
      const state = layout.thread.at(target, thread);
      return { thread, cframe: orNull(() => state.cframe), osId: Number(orNull(() => state.osId)) };
    });
}

/** A linked list's nodes, as far as they can be read and are new. Damage to one thread's lists must not cost another its rows. */
function* readableNodes<Link extends string>(
  target: Target,
  struct: Pick<Struct<Record<Link, 'pointer'>>, 'offsetOf'>,
  first: bigint,
  link: Link,
): Generator<bigint, void> {
  const offset = struct.offsetOf(target, link);
  const seen = new Set<bigint>();
  for (let node = first; node && !seen.has(node) && seen.size < MAX_LIST;) {
    const next = attempt(() => target.readPointer(node + offset));
    if (next === undefined) return;
    seen.add(node);
    yield node;
    node = next;
  }
}

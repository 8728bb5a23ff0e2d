/**
 * Matches native frames with activations of the evaluation loop. Each activation keeps a record on the C stack, so
 * addresses alone decide: no symbol, argument or register is needed, which optimised builds would not have.
 */
import type { Target } from '../../api';
import { attempt } from '../damage';
import type { Python } from './detect';
import { CFRAME, INTERPRETER, RUNTIME, THREAD } from './layout';

export interface Activation {
  /** The thread state. */
  thread: bigint;
  cframe: bigint;
}

interface Cursor extends Activation {
  osId: number;
}

const MAX_LIST = 100_000;
/** Addresses further apart are taken to lie in different stacks. */
const NEAR = 1n << 20n;

/** Hands out one thread's activations, from the innermost outward, each once. */
export class Activations {
  private readonly cursors: Cursor[];
  private readonly taken = new Set<bigint>();

  constructor(
    python: Python,
    private readonly target: Target,
  ) {
    // Of all threads: a state can be made in one thread for another, and in a container its id is not gdb's.
    this.cursors = target.cached(python, () => threadStates(python, target)).map((state) => ({ ...state }));
  }

  /** The activation whose record lies in a native frame's part of the stack. */
  takeWithin(low: bigint, high: bigint): Activation | undefined {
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
  resumeAt({ thread, cframe }: Activation): void {
    for (const cursor of this.cursors) if (cursor.thread === thread) cursor.cframe = cframe;
  }

  /** Those of this thread that lie beyond the last native frame. */
  *takeAbove(sp: bigint): Generator<Activation, void> {
    const own = this.cursors.filter(({ osId }) => osId === this.target.thread.osId);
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

  private take(cursor: Cursor, cframe: bigint): Activation {
    this.taken.add(cframe);
    cursor.cframe = attempt(() => this.target.readPointer(cframe + CFRAME.previous)) ?? 0n;
    return { thread: cursor.thread, cframe };
  }

  private *pending({ thread, cframe }: Cursor): Generator<bigint, void> {
    for (const record of list(this.target, cframe, CFRAME.previous)) {
      if (record === thread + THREAD.rootCFrame || this.taken.has(record)) return;
      yield record;
    }
  }
}

function threadStates({ runtime }: Python, target: Target): Cursor[] {
  const head = (address: bigint): bigint => attempt(() => target.readPointer(address)) ?? 0n;
  return [...list(target, head(runtime + RUNTIME.firstInterpreter), INTERPRETER.next)]
    .flatMap((interpreter) => [...list(target, head(interpreter + INTERPRETER.firstThread), THREAD.next)])
    .map((thread) => ({ thread, cframe: head(thread + THREAD.cframe), osId: Number(head(thread + THREAD.osId)) }));
}

/** A linked list's nodes, as far as they can be read and are new. */
function* list(target: Target, first: bigint, link: bigint): Generator<bigint, void> {
  const seen = new Set<bigint>();
  for (let node = first; node && !seen.has(node) && seen.size < MAX_LIST;) {
    const next = attempt(() => target.readPointer(node + link));
    if (next === undefined) return;
    seen.add(node);
    yield node;
    node = next;
  }
}

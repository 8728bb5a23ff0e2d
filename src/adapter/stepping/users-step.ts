/**
 * A step under `justMyCode`. It begins as it would without. If that ends in a library, the thread runs on until the
 * user's code runs again, by a return, an exception or a callback. Back on the line that is stepped, it begins anew.
 */
import type { Move } from '../../gdb/commands/execution';
import type { StopCause } from '../../gdb/mi/stops';
import type { Row } from '../../hooks/rows';
import type { StepPlan } from '../run/step-plan';
import type { Stop } from '../stop/stop';
import { LibraryRun } from './library-run';
import type { UsersCode } from './users-code';

/** A line, in the function of that name. */
export interface Line {
  name?: string;
  source?: { path: string; line: number };
}

export interface UsersStepOptions {
  code: UsersCode;
  thread: number;
  direction: 'over' | 'into' | 'out';
  /** The line that is stepped. */
  from: Line;
  /** Set where the user has chosen to be in a library. Any line with a source then counts as theirs. */
  isInLibrary?: boolean;
  /** Set for a user who has turned on gdb's `step-mode`. */
  stopsWithoutLines?: boolean;
  /** The step without `justMyCode`, for the rest of the line. */
  restOfLine?: (stop: Stop, thread: number) => Promise<StepPlan>;
  onFinished?: () => void;
}

/** How many rows to read, each time that the ones before have no place to stop. */
const PAGE_ENDS = [4, 64, 4096];
/** Without Python, only steps can find a callback. After this many in one library call, the rest is run. */
const MAX_LIBRARY_STEPS = 100;
/** gdb hides inlined calls that begin at the pc, until a step enters each. */
const DEEPEST_INLINING = 20;
/** In C, and with Rust's crate or Go's package. */
const MAIN = /^(\w+::|main\.)?main$/;

/** gdb does not know that this is the outermost frame. */
const GOROUTINE_START = 'runtime.goexit';

export class UsersStep implements StepPlan {
  firstMove: Move = { kind: 'continue' };
  /** What the move under way is for. With `free`, the step is over and the program runs on. */
  private phase: 'line' | 'library' | 'run' | 'prologue' | 'free' = 'line';
  private inner: StepPlan | undefined;
  private isFirstMove = true;
  private readonly run: LibraryRun | undefined;
  /** Whether the call that was stepped is over, or another of the user's has begun. */
  private hasLeft = false;
  private librarySteps = 0;
  /** The addresses at which libraries have come back to the line. */
  private readonly returns = new Set<string>();
  /** Where the part of the line begins that has yet to run. */
  private latest: bigint | undefined;

  private constructor(
    { backend: { bridge } }: Stop,
    private readonly options: UsersStepOptions,
  ) {
    this.run = bridge?.hasHooks ? new LibraryRun(bridge, options) : undefined;
  }

  static beginningWith(first: StepPlan, stop: Stop, options: UsersStepOptions): UsersStep {
    const step = new UsersStep(stop, options);
    step.firstMove = step.goOn(first);
    return step;
  }

  /** For a thread that stands in a library, while the user looks at their own frame. `from` is found here. */
  static async backFromLibrary(stop: Stop, options: Omit<UsersStepOptions, 'from'>): Promise<UsersStep | undefined> {
    const own = { ...options, from: {} };
    const step = new UsersStep(stop, own);
    step.isFirstMove = false;
    step.librarySteps = MAX_LIBRARY_STEPS;
    let move: Move | undefined;
    try {
      const rows = await step.rowsToPlace(stop);
      own.from = rows.at(-1) ?? {};
      move = await step.leaveLibrary(rows);
    } finally {
      if (!move) step.onFinished();
    }
    return move && Object.assign(step, { firstMove: move });
  }

  get isPlain(): boolean {
    return this.phase === 'free' || (this.isFirstMove && !!this.inner?.isPlain);
  }

  get hasTraps(): boolean {
    return !!this.run?.hasTraps;
  }

  expects(cause: StopCause): boolean {
    if (this.phase === 'free') return false;
    if (this.inner && !this.inner.isPlain) return this.inner.expects(cause);
    // gdb cannot take up a move of its own that a pause has broken into.
    return this.endsMove(cause) || cause.kind === 'internal' || (cause.kind === 'pause' && !this.isPlain);
  }

  async nextMove(stop: Stop): Promise<Move | undefined> {
    const { inner, options, isFirstMove } = this;
    const move = await inner?.nextMove(stop);
    if (move) return move;
    this.endInner();
    this.isFirstMove = false;
    // A goroutine may have gone on in another thread.
    if (inner && !inner.isPlain && stop.cause.kind === 'internal') options.thread = stop.thread;
    // At a script's stop, the raw stack begins with the agent's frames.
    if (inner && !inner.isPlain && stop.backend.stackView.isRaw) return undefined;
    if (!stop.backend.gdb.inferiors.threads.includes(options.thread)) return this.runFree();

    const isOwnEnd = (this.endsMove(stop.cause) && stop.thread === options.thread) || (!!inner && !inner.isPlain);
    if (isFirstMove && isOwnEnd && options.code.isSurelyUsers(stop.position)) return undefined;
    const arrival = await this.run?.takeArrival();
    if (arrival) options.thread = stop.thread;
    if (this.phase === 'run' && !arrival && !isOwnEnd) return this.run && { kind: 'continue', thread: options.thread };
    if (arrival === 'entry') [this.hasLeft, this.librarySteps] = [true, 0];

    const rows = await this.rowsToPlace(stop);
    const [top] = rows;
    if (!top || !this.isPlace(top, true)) {
      const isHidden = arrival === 'entry' || (this.phase === 'library' && !!this.run);
      return isHidden && this.librarySteps < DEEPEST_INLINING ? this.stepInLibrary() : this.leaveLibrary(rows);
    }
    const wasStepped = isOwnEnd && this.phase !== 'run';
    const isMidLine = this.isOrigin(top) && (!wasStepped || this.isFurtherOn(top));
    if (isMidLine && top.frame) this.latest = BigInt(top.frame.pc) + 1n;
    return isMidLine && options.restOfLine
      ? this.goOn(await options.restOfLine(stop, options.thread))
      : this.arrive(stop);
  }

  onFinished(): void {
    this.endInner();
    this.run?.clear();
    this.options.onFinished?.();
  }

  /** From a trap, a step that only enters an inlined call is as silent as the trap was. */
  private endsMove({ kind }: StopCause): boolean {
    return kind === 'step' || (kind === 'other' && this.options.direction === 'into' && this.phase !== 'run');
  }

  private endInner(): void {
    this.inner?.onFinished();
    this.inner = undefined;
  }

  private goOn(plan: StepPlan): Move {
    // A plan of several moves may have traps of its own.
    if (plan.isPlain) this.options.code.followExceptions(plan.firstMove);
    else this.run?.clear();
    [this.phase, this.inner, this.librarySteps] = ['line', plan, 0];
    return plan.firstMove;
  }

  /** A trap stops a function before its arguments are in place, and hides its prologue from gdb. */
  private async arrive({ backend }: Stop): Promise<Move | undefined> {
    const { thread } = this.options;
    if (!this.run?.hasTraps) return undefined;
    this.run.clear();
    const body = await backend.bridge?.call('after_prologue', {}, { thread });
    this.phase = 'prologue';
    this.hasLeft = true;
    return body ? { kind: 'until', thread, address: BigInt(body) } : undefined;
  }

  private stepInLibrary(): Move {
    this.phase = 'library';
    this.librarySteps++;
    return { kind: 'step', thread: this.options.thread };
  }

  /** `rows` are the library's, and then the nearest place if there is one. */
  private async leaveLibrary(rows: Row[]): Promise<Move | undefined> {
    const { code, direction, thread, from, isInLibrary } = this.options;
    const { run } = this;
    const disguised = isInLibrary ? undefined : await code.findDisguised(rows, thread);
    const last = rows.at(-1);
    const atEntries = direction === 'into';
    if (run && disguised !== undefined) {
      this.phase = 'run';
      return run.until({ level: disguised, atEntries, atLines: true });
    }
    // gdb has lost its way, so nothing says that the user's code will run again.
    if (!last?.frame || last.frame.kind === 'dummy') return undefined;
    const { level, pc } = last.frame;
    const isLoop = this.phase === 'line' && this.returns.has(pc);
    this.phase = 'run';
    if (!this.isPlace(last)) {
      if (isInLibrary || rows.length === PAGE_ENDS.at(-1)) return undefined;
      this.hasLeft = true;
      // A pool's thread, or the code that runs constructors before main, may well call the user's code again.
      return run && !MAIN.test(from.name ?? '') ? run.until({ atEntries: true }) : this.runFree();
    }

    const isOrigin = this.isOrigin(last);
    this.hasLeft = !isOrigin;
    this.returns.add(pc);
    this.latest = BigInt(pc);
    if (!run) {
      if (atEntries && rows[0]?.source && this.librarySteps < MAX_LIBRARY_STEPS) return this.stepInLibrary();
      return { kind: 'finish', thread, level: Math.max(level - 1, 0) };
    }
    // No return ends inlined code. And a loop on the line would else stop at each of its calls.
    const isInlined = rows.slice(0, -1).every(({ frame }) => frame?.kind === 'inline');
    if (last.source?.from !== 'debugInfo') return isInlined ? undefined : run.until({ level, atEntries });
    if (!isInlined && !(isLoop && isOrigin)) return run.until({ level, atEntries });
    const exceptLine = isOrigin && direction !== 'out' ? last.source.line : undefined;
    return run.until({ level, atEntries, atLines: true, exceptLine });
  }

  private runFree(): Move {
    this.phase = 'free';
    this.run?.clear();
    return { kind: 'continue' };
  }

  /** The thread's rows, up to the first in which the step may end. */
  private async rowsToPlace(stop: Stop): Promise<Row[]> {
    const rows: Row[] = [];
    for (const end of PAGE_ENDS) {
      const page = await stop.stack(this.options.thread).page(rows.length, end - rows.length);
      for (const row of page.rows) {
        rows.push(row);
        if (this.isPlace(row, rows.length === 1) || row.name === GOROUTINE_START) return rows;
      }
      if (page.last) break;
    }
    return rows;
  }

  private isPlace(row: Row, isTop = false): boolean {
    const { code, isInLibrary, stopsWithoutLines } = this.options;
    const { frame, source, detached, guest } = row;
    // Nothing returns to a function that has ended with a jump to another.
    if (!frame || detached || frame.kind === 'tailcall') return false;
    if (guest !== undefined) return isTop || !!source;
    // A runtime's stub, which a filter has dimmed.
    if (!source && !frame.module && row.hint === 'subtle') return false;
    if (!code.isLibrary(row)) return true;
    return source ? !!isInLibrary && code.isOnDisk(source.path) : isTop && !!stopsWithoutLines;
  }

  private isOrigin({ name, source }: Row): boolean {
    const { from } = this.options;
    return (
      !this.hasLeft && name === from.name && source?.path === from.source?.path && source?.line === from.source?.line
    );
  }

  /** If not, the line has begun again, in a loop or in a new call of its function. */
  private isFurtherOn({ frame }: Row): boolean {
    return !!frame && this.latest !== undefined && BigInt(frame.pc) >= this.latest;
  }
}

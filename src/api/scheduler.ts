import type { Frame } from './frames';
import type { Hook, HookOptions } from './hook-kinds';
import type { Target, Thread } from './target';

/** Says who is waiting: it lists logical threads, tells the state of real ones, or both. */
export interface Scheduler<Options = HookOptions> extends Hook<Options> {
  /** What its logical threads are called, in the plural, such as `fibers`. */
  plural?: string;
  /** The tasks, coroutines or fibers that no real thread is running. As a generator, it runs only as far as they are shown. */
  logicalThreads?(target: Target, options: Options): Iterable<LogicalThread | Searching>;
  /** How many `logicalThreads` would give, if that is quick to tell. It is asked only when some are left out. */
  countLogicalThreads?(target: Target, options: Options): number | undefined;
  /** What the runtime knows of a real thread. It is asked about each one at every stop. */
  threadStatus?(thread: Thread, target: Target, options: Options): ThreadStatus | undefined;
}

/**
 * For a scheduler that has no list, and must search memory: it yields this after each millisecond or so of that work.
 * A stop allows only a few, and then says that more threads may exist. The user's own search goes on from there.
 */
export type Searching = 'searching';

/** A suspended task, coroutine or fiber. It needs `frames` or `registers`, which are called when the user looks. */
export interface LogicalThread {
  /** Tells it from the scheduler's others, and stays the same from stop to stop; an address will do. */
  key: bigint | string;
  /** The runtime's own name for it. */
  name: string;
  /** What it is waiting for. */
  status?(): ThreadStatus | undefined;
  /** Its stack, innermost first. Frame filters do not see these. */
  frames?(): Iterable<SuspendedFrame>;
  /** Those with which it will go on, by name: `pc`, `sp` and the callee-saved ones. gdb unwinds from them, as for a real thread. */
  registers?(): Record<string, bigint>;
}

/** A row for a call that is on no thread's stack. */
export type SuspendedFrame = Pick<Frame, 'name' | 'source' | 'hint' | 'language' | 'guest' | 'variables' | 'scopes'>;

/** What a thread's name is to tell. */
export interface ThreadStatus {
  /** For a real thread, the name that the script gave it. */
  name?: string;
  /** A few words, such as `holds the GIL` or `sleeping`. */
  state?: string;
  /** What keeps it from going on. A cycle of these is reported as a deadlock. */
  waitsFor?: Wait;
}

/** Shown as `waits for WHAT, held by OWNER`, or as much of that as is given. */
export interface Wait {
  /** Such as `the GIL`. Leave it out for a wait for the owner itself, as in a join. */
  what?: string;
  /** The one thread that can end the wait: a real one by its `osId`, or a logical one of the same scheduler. */
  owner?: number | LogicalThread;
  /** True if the wait gives up by itself after a time, and so is no part of a deadlock. */
  timed?: boolean;
}

/** Gives a scheduler its types. Export the result as the module's default, alone or in an array. */
export function defineScheduler<Options = HookOptions>(scheduler: Scheduler<Options>): Scheduler<Options> {
  return scheduler;
}

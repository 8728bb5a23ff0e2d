import type { Frame } from './frames';
import type { GuestProcess } from './guest-process';
import type { Hook, HookOptions } from './hook-kinds';
import type { Unsupported } from './kit/runtime';
import type { Thread } from './target';
import type { ExpressionRules, Variable } from './variables';

/** Stops, steps and evaluates in a guest language. Its `name` is that of the runtime which makes the language's rows. */
export interface GuestDebugger<Options = HookOptions> extends Hook<Options> {
  /** For sentences, such as `Python`. */
  title: string;
  /** The editor's id for the language. The exception filter `LANGUAGE_uncaught` reaches the hook by it. */
  language?: string;
  /** How expressions are read where they are answered from the rows' variables, with no code running. */
  expressions?: ExpressionRules;
  /** Whether the breakpoints in a file are this hook's. */
  claims(path: string, options: Options): boolean;
  /**
   * Called once for each process, when the user first needs the hook there. It only looks: `apply` makes the changes.
   * `undefined` means "not yet". The text of an `Unsupported` is a whole sentence, which each breakpoint then shows.
   * After hooks are reloaded it is called again, so an agent may be in the process already.
   */
  connect(guest: GuestProcess, options: Options): GuestSession | Unsupported | undefined;
}

/** A guest debugger's work in one process. */
export interface GuestSession {
  /**
   * Makes the plan true, or sets traps that will before the guest runs on. The program is stopped, at any instruction.
   * It is called for each change of the plan, and again when the runtime's file or the C library has been loaded.
   */
  apply(plan: GuestPlan): void;
  /** False if a thread cannot be stepped in the guest, as without an agent. The step is then a native one. */
  canStep?(thread: Thread): boolean;
  /**
   * The native functions in which Step Into ends, if they are in the interpreter's own file. Those in any other file with
   * debug information are found without this.
   */
  nativeFunctions?(): bigint[];
  /**
   * Asked when a step returns to the user's native code, where it would end. True if the stepped call has only been
   * suspended, as in a coroutine: the step then waits for it.
   */
  isStepSuspended?(): boolean;
  /** Runs an expression in the guest, at one of its own stops. What it throws is shown as the reason why not. */
  evaluate?(request: GuestEvaluation): Variable;
  /** Whether a row is the agent's. At the top of a stack, it is hidden with all that lies above the next guest row. */
  isAgent?(row: Frame): boolean;
  /** Changes the rows of the process's threads after all frame filters, as to show an uncaught exception's calls. */
  filter?(rows: Iterable<Frame>): Iterable<Frame>;
  /**
   * With `isDetaching` the process is about to run on without gdb, and else the user has switched the hook off. If gdb
   * dies this is not called, so an agent must not depend on it.
   */
  disconnect?(isDetaching: boolean): void;
}

/** All that the user wants of a guest. Applying it twice must do no harm. */
export interface GuestPlan {
  /** Those in the files that the hook claims. Answer each with `GuestProcess.bind`, now or later. */
  breakpoints: GuestBreakpoint[];
  /** Whether to stop at an exception that nothing catches. */
  stopsAtUncaught: boolean;
  /** Present while the user is stepping. */
  step?: GuestStep;
  /** True if `guestDebugging` asks for the agent although nothing else in the plan needs it. */
  wantsAgent: boolean;
}

/** A line breakpoint. Framewright counts its hits, and prints its log message. */
export interface GuestBreakpoint {
  /** It is never used again, and what it stands for does not change. */
  id: number;
  /** The file, with symbolic links resolved. */
  path: string;
  /** Counted from 1. */
  line: number;
  /** In the guest's language. */
  condition?: string;
  /** For a logpoint, the expressions in its message. */
  logged?: string[];
}

/** A step of one thread, from its innermost guest call as that stands when the plan is applied. */
export interface GuestStep {
  /** Differs for each step. */
  id: number;
  /**
   * `over` ends at the call's next line, and `into` also at the first line of a call that it makes. Both end in the
   * caller if the call returns, as `out` does. The others start in native code: `enter` ends at the first line of the
   * next guest call that begins, and `return` as soon as the innermost guest call runs again.
   */
  kind: 'over' | 'into' | 'out' | 'enter' | 'return';
  /** Other threads do not end it. */
  thread: Thread;
  /** True if `justMyCode` is off: the step is to end in the guest's libraries as in the user's code. */
  entersLibraries?: boolean;
}

/** An expression to run. It is data for the agent: never paste it into other source. */
export interface GuestEvaluation {
  /** The selected row, which this hook's runtime made. It is of the current thread, which need not be the stopped one. */
  row: Frame;
  /** In the guest's language. */
  expression: string;
  /** In the `console`, statements are welcome too. */
  context: 'watch' | 'console';
  /** For Set Value: a name or a path to store the result in. */
  assignTo?: string;
  /** With `assignsOnly`: the expression's value, as the row's variables and the rules give it. */
  value?: Variable;
}

/** Gives a guest debugger its types. Export the result as the module's default, alone or in an array. */
export function defineGuestDebugger<Options = HookOptions>(hook: GuestDebugger<Options>): GuestDebugger<Options> {
  return hook;
}

import type { Frame } from './frames';
import type { Target, Thread } from './target';

/** One process, as a guest debugger sees it. Unlike any other hook, that may change it and run its code. */
export interface GuestProcess extends Target {
  /**
   * Whether `call`, `resume` and the changes of registers work now. They do not in a trap's handler, while a library is being
   * loaded, in a thread that has stopped for a signal, under a server, or on another processor than x86-64 and AArch64.
   */
  readonly canRun: boolean;
  /** False under a debug server, where `canRun` never holds. */
  readonly isLocal: boolean;
  /** The thread that stands in the trap at which this hook stopped the program, if it did. */
  readonly stoppedThread: Thread | undefined;

  /** Runs work with another thread as the current one. */
  inThread<T>(thread: Thread, work: () => T): T;
  /** The current thread's rows, the agent's among them. They are made as far as they are read. */
  rows(): Iterable<Frame>;
  /** A register of the current thread's innermost frame. */
  register(name: string): bigint;
  /** A whole-number argument, counted from 0, of the function at whose first instruction the thread stands. */
  argument(index: number): bigint;
  /** Where the function at whose first instruction the thread stands is going to return to. */
  returnAddress(): bigint;
  /** Whether the current thread was stopped in a system call. */
  isInSystemCall(): boolean;

  /** It throws `MemoryError` if the memory cannot be written. */
  writeMemory(address: bigint, bytes: Uint8Array): void;
  /** Changes a general register of the current thread. */
  setRegister(name: string, value: bigint): void;
  /** Changes what `argument` gives. */
  setArgument(index: number, value: bigint): void;
  /** If the current thread is going to repeat an interrupted system call, makes that return an error, such as 4 for `EINTR`. */
  failSystemCall(error: number): void;
  /** Calls `handler` whenever a thread of this process reaches an address. The thread runs on unless that gives an event. */
  trap(address: bigint, handler: () => GuestEvent | undefined): Trap;

  /**
   * Calls a C function on the current thread, with at most six arguments, and puts the thread's registers back. Text
   * and bytes are passed by a pointer to a copy, and bytes are copied back. Other threads run only if it takes long.
   * It throws if the function crashes, or has not returned after 10 s.
   */
  call(address: bigint, ...args: (bigint | number | string | Uint8Array)[]): bigint;
  /**
   * Lets the current thread run until a trap gives the event `answer` in it, unseen by the user. Other threads run only
   * if it takes long, and their stops wait. It gives false after `timeout` milliseconds (by default 5,000): make
   * the guest break off then, and call this again.
   */
  resume(timeout?: number): boolean;

  /** Says at which line a breakpoint stops, or why it does not. */
  bind(id: number, binding: GuestBinding): void;
}

/** A hook's breakpoint in native code, which the user does not see. It ends with its process. */
export interface Trap {
  /** A handler may remove any trap, also its own. */
  remove(): void;
}

/** A line, or else a whole sentence on why there is none. `isFinal` says that the breakpoint will never bind. */
export type GuestBinding = { line: number } | { reason: string; isFinal?: boolean };

/** What a trap's handler found. The user may resume from any stop with no further call of the hook. */
export type GuestEvent = GuestLineEvent | GuestExceptionEvent | GuestAnswerEvent | GuestWorkEvent;

/** The thread has reached a line. Framewright decides whether it stops there. */
export interface GuestLineEvent {
  /** Tells it from the other events. */
  kind: 'line';
  /** The breakpoints on the line. */
  hits?: GuestHit[];
  /** The id of the step that ends here. One that is no longer in the plan does not count. */
  endsStep?: number;
}

/** A breakpoint was reached. Without `isChecked`, Framewright evaluates its condition and message from the row's variables. */
export interface GuestHit {
  /** The breakpoint's. */
  id: number;
  /** True if the agent has found the condition true, or failed to evaluate it, and gives `logged`. */
  isChecked?: boolean;
  /** The text of each of the breakpoint's `logged` expressions. */
  logged?: string[];
  /** Why the condition could not be evaluated. The program stops, and the user reads this. */
  error?: string;
}

/** The thread has an exception that nothing catches. */
export interface GuestExceptionEvent {
  /** Tells it from the other events. */
  kind: 'exception';
  /** The name of its class. */
  type: string;
  /** What it says. */
  message: string;
  /** The runtime's own stack trace. */
  trace?: string;
}

/** Ends `GuestProcess.resume`. At any other time the thread runs on. */
export interface GuestAnswerEvent {
  /** Tells it from the other events. */
  kind: 'answer';
}

/** Has the program stop, unseen by the user, for work that calls its functions, such as loading an agent at a safe point. */
export interface GuestWorkEvent {
  /** Tells it from the other events. */
  kind: 'work';
  /** The thread still stands at the trap, and `canRun` holds. The program goes on afterwards, unless this gives an event. */
  run(): GuestLineEvent | GuestExceptionEvent | undefined;
}

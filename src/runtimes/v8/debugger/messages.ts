/** What the agent and the hook tell each other, as JSON. Lines and columns are V8's, counted from 0. */
import type { GuestBreakpoint, GuestExceptionEvent, GuestHit } from '../../../api';

/** The agent calls it with a process that cannot exist, and its token as a negative signal. Without gdb it merely fails. */
export const MARKER = 'uv_kill';
export const NO_PROCESS = { inPause: 0x7fffffff, elsewhere: 0x7ffffffe };

/** The items of the agent's mailbox, which is an array. */
export const SLOTS = { report: 0, orders: 1, results: 2, locals: 3 } as const;
/** The bytes before an order, which hold its length. */
export const HEADER = 4;

export type Exception = Omit<GuestExceptionEvent, 'kind'>;

export interface Position {
  line: number;
  column: number;
}

/** Its position is where its text begins in its file. */
export interface LoadedScript extends Position {
  id: string;
  url: string;
  /** The URL of its source map. */
  map?: string;
}

export interface PausedFrame extends Position {
  script: string;
  /** Tells the function from the script's others. */
  start: string;
  /** Whether it is one of Node's own. */
  isInternal: boolean;
}

export interface Pause {
  /** Innermost first, without the agent's. */
  frames: PausedFrame[];
  /** True if V8 stands in the script that wakes the agent, and so the first frame in the middle of a statement. */
  isInAgent: boolean;
  /** Whether V8 was stepping, if it tells. It is not while it waits for a suspended call. */
  isOfStep?: boolean;
  isReturning: boolean;
  /** Whether the program's innermost frame stands on a line with `await` or `yield`. */
  suspends: boolean;
  hits: GuestHit[];
  /** Whether the mailbox has the frames' variables already. */
  hasLocals: boolean;
}

export interface EndedCall extends Position {
  name: string;
  url: string;
}

/** A value is kept in the mailbox under a number. One from another `vm` context cannot be, and comes as text. */
export interface Outcome {
  kept?: number;
  text?: string;
  type?: string;
  error?: string;
}

export interface Report {
  /** Counts the agent's reports. */
  number: number;
  /** Only in the first report since the program ran. */
  cause?: 'wake' | 'script' | 'pause' | 'fatal';
  /** Those that are new since the last report. */
  scripts: LoadedScript[];
  pause?: Pause;
  exception?: Exception;
  /** Where an exception came from that is ending the program. */
  endedCalls?: EndedCall[];
  placed?: { id: number; script: string; at?: Position }[];
  outcome?: Outcome;
}

export type Request = { kind: 'locals' } | { kind: 'evaluate'; frame: number; expression: string; assignTo?: string };

/** `pause` answers only a `wake`. */
export type Move = 'resume' | 'pause' | 'stepOver' | 'stepInto' | 'stepOut';

export interface Place extends Position {
  id: number;
  script: string;
}

/** After any order but a move, the agent reports again. */
export interface Order {
  plan?: { breakpoints: GuestBreakpoint[]; stopsAtUncaught: boolean };
  places?: Place[];
  request?: Request;
  move?: Move;
  /** With a move: the user's stop is not over, so results and locals are still needed. */
  keepsValues?: boolean;
  /** With a move: a step is under way, so every pause must be reported. */
  isStepping?: boolean;
}

/** What the hook and ../agent/agent.py tell each other. Addresses are hex text. */
import type { GuestBreakpoint, GuestStep } from '../../../api';

export interface Orders {
  breakpoints: GuestBreakpoint[];
  stopsAtUncaught: boolean;
  /** `thread` is Python's id for it. */
  step?: { id: number; kind: GuestStep['kind']; thread: string; entersLibraries?: boolean };
  evaluate?: Evaluation;
  /** Asks the agent to come back before the program goes on. */
  confirm?: boolean;
  leave?: boolean;
}

export interface Evaluation {
  expression: string;
  assignTo?: string;
  isConsole: boolean;
  thread: string;
  /** Of the frame, from the innermost one of the thread or of the traceback. */
  depth: number;
  isInTraceback: boolean;
  /** Of the frame's function, as a check. */
  name: string;
}

export interface Result {
  object?: string;
  /** Its `repr`, if its class has one of its own. */
  text?: string | null;
  error?: string;
  isStatement?: boolean;
  /** A frame object whose `f_locals` has changed. */
  changedFrame?: string;
}

export interface Failure {
  type: string;
  message: string;
  /** Those that the exception has left, innermost first. */
  calls: { frame: string; code: string; name: string; file: string; line: number }[];
  /** Of the head of every object. */
  headSize: number;
}

export interface Report {
  /** Set, and nothing else, when the agent has made room for the orders. */
  asksAgain?: boolean;
  bindings?: ({ id: number } & ({ line: number } | { reason: string; isFinal?: boolean }))[];
  hits?: { id: number; logged?: string[]; error?: string }[];
  endsStep?: number;
  exception?: Failure;
  result?: Result;
  /** The object whose truth test breaks off an evaluation. */
  evaluator?: string;
  /** The function that every thread must have as its trace function. */
  tracer?: string;
}

/** What gdb and the hooks tell each other about frames, signals and the hooks themselves. */
import type { Hex } from './hex';
import type { ScriptStop } from './scripts';
import type { EndOfProcess } from './sanitizers';

/** A change that the user makes to a hook for one session. */
export interface HookSwitch {
  kind: string;
  name: string;
  enabled?: boolean;
  priority?: number;
}

/** A run of a hook's console command, or a request to complete one. */
export interface CommandCall {
  name: string;
  /** What follows the name. */
  text: string;
  /** Of the selected frame. */
  level: number;
}

export type CommandOutcome = { text: string } | { error: string };

/** A hook as the host has it. */
export interface HookState extends Required<HookSwitch> {
  module: string;
  /** Whether it is asked about this program. */
  active: boolean;
  /** Whether a fault has switched it off. */
  faulted: boolean;
  /** A command's. */
  help?: string;
  /** The frames that an unwinder has claimed, or a filter changed, since the hooks were loaded. */
  frames: number;
  calls: number;
  /** With the time that gdb took to answer it. */
  milliseconds: number;
}

export interface UnwindRequest {
  level: number;
  pc: Hex;
  sp: Hex;
  /** For how many callers answers are welcome too. */
  ahead?: number;
  /** Set if the pc is in a module whose unwind tables leave it out. */
  lacksTables?: boolean;
}

export interface UnwindReply {
  unwinder: string;
  /** Its sp, pc and, if it has one, special part. */
  id: Hex[];
  /** Pairs of a register's number and its value in the caller, starting with the pc and the sp. */
  saved: [number, Hex][];
  /** Numbers of the registers that the caller shares with this frame. */
  kept: number[];
  /** Why the stack ends here, if the caller is unknown. */
  end?: string;
  /** Set if frames may be missing between this one and that caller. */
  maySkip?: boolean;
  /** Set if that caller is on another stack, which lies lower. */
  descends?: boolean;
}

export interface AskedUnwinder {
  /** That of a gdb script's unwinder; null stands for ours. */
  name: string | null;
  claimed: boolean;
}

/** What gdb itself knows of how a frame was unwound. */
export interface FrameFacts {
  /** Of the frame to explain. */
  level: number;
  /** The one that unwinders were offered, which for an inlined call is further out. */
  physical: UnwindRequest;
  /** As gdb prints it. */
  id: string;
  /** The unwinders that were asked, in order. */
  asked: AskedUnwinder[];
  /** The enabled frame filters of gdb scripts, in order. */
  scriptFilters: string[];
}

export interface ReceivedSignal {
  name: string;
  code: number;
  address?: Hex;
}

export interface CaughtSignal {
  name: string;
  meaning: string;
}

/** Why the program stopped, where it was the bridge that stopped it. */
export interface StopDetails {
  signal?: CaughtSignal;
  /** The ids of the breakpoints that were hit in generated code. */
  guestHits?: number[];
  script?: ScriptStop;
  /** Set if the stop was for a guest debugger's work, or is part of a step that crosses languages. */
  isInternal?: boolean;
  /** The text of the sanitizer's report that the program has just printed. */
  sanitizerReport?: string;
  /** Set if the stop was at the check for leaks, from which the program has run to its end. */
  exit?: EndOfProcess;
}

/** An address as a symbol and a distance from it. */
export interface SymbolOffset {
  name: string;
  offset: number;
}

/** What a hook may ask about the type of a value. */
export interface TypeFacts {
  names: string[];
  size: number;
  fields: string[];
}

/** Where a string is, with a `count` of 0 if its type gives no length; or its bytes, if it is not in memory. */
export type Characters = { address: Hex; count: number } | { bytes: number[] };

/** A typed value that the bridge holds for a hook until the program runs. */
export interface ValueDescription {
  handle: number;
  type: string;
  address?: Hex;
  available: boolean;
}

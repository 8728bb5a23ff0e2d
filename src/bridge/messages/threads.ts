/** Who waits for whom, and the logical threads that schedulers list. */
import type { Hex } from './hex';
import type { NamedThread } from './program';

export interface ThreadQuery {
  /** How many logical threads each scheduler may list. */
  limit: number;
  /** Lists only logical threads that have this text in their name or, if none has, in that of one of their frames. */
  text?: string;
  /** What the list is for, which tells how long a scheduler may search memory. The default is `stop`. */
  occasion?: 'step' | 'stop' | 'search';
}

/** The owner is a real thread by its `osId`, or a logical one of the same scheduler by its `key`. */
export interface WaitFacts {
  what?: string;
  osId?: number;
  key?: string;
  timed?: boolean;
}

export interface StatusFacts {
  name?: string;
  state?: string;
  waitsFor?: WaitFacts;
}

export interface LogicalFacts {
  key: string;
  name: string;
  hasRegisters: boolean;
  status?: StatusFacts;
}

/** Why a scheduler's list is not whole. */
export interface Unlisted {
  /** How many are left out, if that is known. */
  count?: number;
  /** Set if the list broke off, or led in a circle. */
  isDamaged?: boolean;
  /** Set if the scheduler has not finished its search of memory, so that it is not known whether there are more. */
  isUnfinished?: boolean;
}

export interface SchedulerReport {
  scheduler: string;
  plural: string;
  /** By gdb's number for a real thread. */
  statuses: [number, StatusFacts][];
  threads: LogicalFacts[];
  unlisted?: Unlisted;
}

/** Of one process, but for `named`. */
export interface ThreadReport {
  /** As the call `threads` gives them. */
  named: NamedThread[] | null;
  /** gdb's number and the kernel's, for each thread. */
  osIds: [number, number][];
  /** By gdb's number: the waits for a pthread mutex, or in `pthread_join`. */
  waits: [number, WaitFacts][];
  schedulers: SchedulerReport[];
}

/** Names a logical thread to its scheduler, and `id` to everyone else. */
export interface LogicalChoice {
  id: number;
  scheduler: string;
  key: string;
}

/** The logical thread that is being looked at. */
export interface LogicalView extends LogicalChoice {
  /** If gdb unwinds it, the level of its innermost frame. Those before belong to the real thread that carries the view. */
  firstLevel?: number;
  /** Set if its pc is the start of a function, which thus has no frame yet. */
  isUnstarted?: boolean;
  /** Why gdb cannot unwind it. */
  problem?: string;
}

/** Pairs of a register's number and its value, starting with the pc and the sp; or why there are none. */
export type SavedRegisters = { saved: [number, Hex][] } | { problem: string };

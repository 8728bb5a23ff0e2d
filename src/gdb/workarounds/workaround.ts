/**
 * The points at which a workaround can step into the running of the program. run/driver.ts calls them, and index.ts
 * lists those who use them.
 */
import type { Move } from '../commands/execution';
import type { Gdb } from '../gdb';
import type { Exit, ReportedStop } from '../mi/stops';
import type { Hits } from '../run/hits';
import type { RunState } from '../run/run-state';

export interface Workaround {
  /** Sends the commands that put it in force. */
  install?(): Promise<void>;
  /** Resumes the program in place of a move. That must end in a process change, after which the move is made. */
  beforeMove?(): Promise<void> | undefined;
  /** Sees each stop first. A stop that it has `taken` is its own to go on from. */
  onStopped?(stop: ReportedStop): 'taken' | undefined;
  /** Holds back a stop. If the program is resumed meanwhile, the stop is never shown. */
  delayStop?(): Promise<void> | undefined;
  /** Adds what gdb left out, to a stop that was delayed or has no reason. */
  completeStop?(stop: ReportedStop): Promise<ReportedStop>;
  /** The id of a process that it lets run alone. */
  readonly soleRunner?: number;
}

export interface WorkaroundContext {
  gdb: Gdb;
  state: Pick<RunState, 'phase' | 'move' | 'onEnded' | 'onFailedToRun'>;
  hits: Pick<Hits, 'withCommands'>;
  /** Whether a server runs the program. */
  isRemote: () => boolean;
  /** The id of the process that any workaround lets run alone. */
  soleRunner: () => number | undefined;
  /** Resumes the program with no change to the run state. */
  send: (move: Move) => Promise<void>;
  /** Tells how the process that has just gone ended. Gives a thread to go on with, unless that ends the session. */
  survivorOf: (exit: Exit) => number | undefined;
  /** Says that gdb has stopped because a process ended or execs. `survivor` is a thread that is left. */
  onProcessChange: (survivor: number) => void;
}

export type WorkaroundFactory = (context: WorkaroundContext) => Workaround;

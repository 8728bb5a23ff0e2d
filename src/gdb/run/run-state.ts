/** What the driver and the owner of the run state, adapter/run/run-control.ts, know of each other. */
import type { Move } from '../commands/execution';
import type { Exit, Position, StopCause } from '../mi/stops';

/** The run state as the client sees it. The program counts as running at a stop of which the client has not heard. */
export type Phase = 'starting' | 'running' | 'stopped' | 'ended';

/** Gives the move to go on with; without one, the stop is to be shown. */
export type NextMove = () => Promise<Move | undefined>;

/** A stop whose reason is known as well as it can be, and from which no breakpoint's commands are about to resume. */
export interface SettledStop {
  cause: StopCause;
  /** Absent if not even gdb knows. */
  thread?: number;
  position?: Position;
  /** Present at an internal stop, which broke into a move for no reason of the user's. It takes that move up again. */
  carryOn?: NextMove;
}

export interface RunState {
  phase(): Phase;
  /** The move under way. It is unknown if a console command resumed the program. */
  move(): Move | undefined;
  /** Whether the move is one of a step of several. */
  hasPlan(): boolean;
  /** The program runs, by our move or by anyone's. gdb may say so several times. */
  onResumed(thread: number | undefined): void;
  /** A script has resumed the program from a stop that had not settled. */
  onStopOvertaken(): void;
  onStopped(stop: SettledStop): void;
  /** gdb had accepted the move, but the program does not run. */
  onFailedToRun(reason: string): void;
  /** The last process is gone. Without an exit, it was killed, detached or disconnected. */
  onEnded(exit?: Exit): void;
  onProblem(message: string): void;
}

/** A step that takes several of gdb's moves. The client hears only of the stop at which it ends. */
import type { Move } from '../../gdb/commands/execution';
import type { StopCause } from '../../gdb/mi/stops';
import type { Stop } from '../stop/stop';

export interface StepPlan {
  readonly firstMove: Move;
  /**
   * Whether a stop is the plan's own doing: the end of one of its moves, or a hit of a breakpoint that it has set. Any
   * other stop ends the step, and is shown as what it is.
   */
  expects(cause: StopCause): boolean;
  /** Chooses the move from a stop that it expects. Without one, the client is told that the step has ended there. */
  nextMove(stop: Stop): Promise<Move | undefined>;
  /** Called once when the step is over, for whatever reason, and before the client hears of that. */
  onFinished(): void;
}

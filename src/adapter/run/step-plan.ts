/** A step that takes several of gdb's moves. The client hears only of the stop at which it ends. */
import type { Move } from '../../gdb/commands/execution';
import type { StopCause } from '../../gdb/mi/stops';
import type { Stop } from '../stop/stop';

export interface StepPlan {
  readonly firstMove: Move;
  /** Whether the move under way is likely to be the last, so that it can be interrupted like any other. */
  readonly isPlain?: boolean;
  /** Whether the bridge has set traps for it, and so has to be asked about stops. */
  readonly hasTraps?: boolean;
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

/** A step that gdb makes by itself. */
export class SingleMove implements StepPlan {
  readonly isPlain = true;

  constructor(
    readonly firstMove: Move,
    readonly onFinished: () => void = () => undefined,
  ) {}

  expects({ kind }: StopCause): boolean {
    return kind === 'step';
  }

  nextMove(): Promise<undefined> {
    return Promise.resolve(undefined);
  }
}

import type { Move } from '../../gdb/commands/execution';
import type { Position, StopCause } from '../../gdb/mi/stops';
import type { CallSite } from './call-sites';

/**
 * A `StepPlan` that runs a line up to one of its calls, and steps into that. If the line takes another way, this is a
 * Step Over.
 */
export class TargetStep {
  readonly firstMove: Move;
  private isLastMove = false;

  constructor(
    readonly thread: number,
    private readonly call: CallSite,
    pc: bigint,
    private readonly line: number | undefined,
  ) {
    this.firstMove = this.moveFrom(pc);
  }

  expects({ kind }: StopCause): boolean {
    return kind === 'step';
  }

  nextMove({ position }: { position?: Position }): Promise<Move | undefined> {
    const goesOn = position && (this.call.way.has(position.pc) || position.source?.line === this.line);
    return Promise.resolve(goesOn && !this.isLastMove ? this.moveFrom(position.pc) : undefined);
  }

  onFinished(): void {
    // It has set nothing up.
  }

  private moveFrom(pc: bigint): Move {
    const { thread, call } = this;
    const choice = call.way.get(pc);
    this.isLastMove = pc === call.address || choice === undefined;
    if (this.isLastMove) return { kind: pc === call.address ? 'step' : 'next', thread };
    return choice === pc ? { kind: 'nextInstruction', thread } : { kind: 'until', thread, address: choice };
  }
}

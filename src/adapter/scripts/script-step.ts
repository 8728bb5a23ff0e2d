import type { ScriptMove } from '../../bridge/protocol';
import type { Bridge } from '../../gdb/bridge';
import type { Move } from '../../gdb/commands/execution';
import type { StopCause } from '../../gdb/mi/stops';
import { silenceFinish } from '../../gdb/settings/access';
import type { StepPlan } from '../run/step-plan';
import type { UsersCode } from '../stepping/users-code';
import type { Stop } from '../stop/stop';

/** A step in Go, or in a process that has a guest debugger. The bridge's guests/steps.py chooses the moves. */
export class ScriptStep implements StepPlan {
  readonly firstMove: Move;

  private constructor(
    private readonly bridge: Bridge,
    private readonly thread: number,
    first: ScriptMove,
    private readonly restore: (() => void) | undefined,
  ) {
    this.firstMove = this.toMove(first);
  }

  /** `undefined` if no guest debugger has a part in the step. */
  static async begin(
    stop: Stop,
    thread: number,
    direction: 'over' | 'into' | 'out',
    code: UsersCode,
    isTopDimmed = false,
  ): Promise<ScriptStep | undefined> {
    const { bridge, gdb, scriptUse, hookLines } = stop.backend;
    if (!bridge?.hasHooks || !scriptUse.mayStep) return undefined;
    const keepsNative = direction === 'into' && hookLines.mayBeInGeneratedCode;
    await code.shareRules(bridge);
    const { move, hasRuntime } = await bridge.call(
      'begin_script_step',
      { direction, keepsNative, isTopDimmed },
      { thread },
    );
    if (!hasRuntime && gdb.inferiors.processes.length === 1) scriptUse.noteNoRuntime();
    if (!move) return undefined;
    scriptUse.hasTraps = scriptUse.hasStaleStep = true;
    if (direction === 'into') await code.shareEntryPoints(bridge, thread);
    return new ScriptStep(bridge, thread, move, move.kind === 'finish' ? await silenceFinish(gdb) : undefined);
  }

  expects({ kind }: StopCause): boolean {
    return kind === 'step' || kind === 'internal' || kind === 'pause';
  }

  async nextMove({ cause }: Stop): Promise<Move | undefined> {
    const move = await this.bridge.call('next_script_move', { isOwnEnd: cause.kind === 'step' });
    return move ? this.toMove(move) : undefined;
  }

  onFinished(): void {
    this.restore?.();
    this.bridge.call('end_script_step', {}).catch(() => undefined);
  }

  private toMove({ kind, address }: ScriptMove): Move {
    return { kind, thread: this.thread, address: address === undefined ? undefined : BigInt(address) };
  }
}

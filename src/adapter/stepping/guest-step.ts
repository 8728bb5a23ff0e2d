import type { Move } from '../../gdb/commands/execution';
import type { StopCause } from '../../gdb/mi/stops';
import type { Row } from '../../hooks/rows';
import type { StepPlan } from '../run/step-plan';
import type { Stop } from '../stop/stop';
import { isInInlinedHelper, rowOverNativeLine } from './filter-lines';
import { onlyExit, type LineCode } from './line-exit';

export type Direction = 'over' | 'into';

export const BY_INSTRUCTION = { over: 'nextInstruction', into: 'stepInstruction' } as const;

/** Generated code without lines is stepped through, since it may be a stub on the way to some. */
const MAX_STUB_INSTRUCTIONS = 500;
/** How far out to look for a frame with lines to run back to. */
const CALLERS_SEARCHED = 20;

/** A step by line that involves code whose lines only a hook knows. It goes by instruction there. */
export class GuestStep implements StepPlan {
  readonly firstMove: Move;
  private readonly fromNative: boolean;
  /** The code of the line being stepped, if a JIT reader knows it; no hook need be asked inside it. */
  private code: LineCode | undefined;
  private readonly visited = new Set<bigint>();
  private loopExamined = false;
  private stubInstructions = 0;
  private lastMove: Move['kind'] | undefined;
  private arrived = false;

  /** `from` is the row whose line is being stepped. */
  private constructor(
    private readonly thread: number,
    private readonly direction: Direction,
    private readonly from: Row,
    firstMove: Move['kind'],
    readonly onFinished: () => void = () => undefined,
  ) {
    this.firstMove = { kind: firstMove, thread };
    this.fromNative = firstMove === 'step';
    this.lastMove = firstMove;
  }

  /** For generated code; `undefined` if no hook gives the innermost frame a line. */
  static async inGeneratedCode(stop: Stop, thread: number, direction: Direction): Promise<GuestStep | undefined> {
    const row = await guestRow(stop, thread);
    if (!row) return undefined;
    const step = new GuestStep(thread, direction, row, BY_INSTRUCTION[direction]);
    await step.enterLine(stop, row);
    return step;
  }

  /** For a line that a filter shows over the interpreter's own. One line of that may run many of the guest's. */
  static inInterpreter(row: Row, thread: number, direction: Direction): GuestStep {
    return new GuestStep(thread, direction, row, BY_INSTRUCTION[direction]);
  }

  /** For Step Into from a native line that may call generated code. gdb's `step-mode` must be on until `onFinished`. */
  static fromNativeCode(row: Row, thread: number, onFinished: () => void): GuestStep {
    return new GuestStep(thread, 'into', row, 'step', onFinished);
  }

  expects({ kind }: StopCause): boolean {
    return kind === 'step';
  }

  async nextMove(stop: Stop): Promise<Move | undefined> {
    const move = this.arrived ? undefined : await this.choose(stop);
    this.lastMove = move?.kind;
    return move && { ...move, thread: this.thread };
  }

  private async choose(stop: Stop): Promise<Move | undefined> {
    const { code } = this;
    const pc = stop.position?.pc ?? -1n;
    // Only a call leads to the region's start, unless that is where a loop begins.
    if (code && pc === code.regionStart && this.direction === 'into') return undefined;
    if (code && code.from <= pc && pc < code.to) return this.withinLine(stop, code, pc);

    const [native] = (await stop.stack(this.thread).unfilteredPage(0, 1)).rows;
    if (native?.source) return this.inNative(stop, native);
    const guest = await guestRow(stop, this.thread);
    if (!guest) return this.withoutLines(stop, native);
    if (!this.isSameLine(guest)) return undefined;
    await this.enterLine(stop, guest);
    const isNewCall = this.direction === 'into' && this.code?.regionStart === pc;
    return isNewCall ? undefined : { kind: BY_INSTRUCTION[this.direction] };
  }

  private async withinLine(stop: Stop, code: LineCode, pc: bigint): Promise<Move> {
    if (this.visited.has(pc) && !this.loopExamined) {
      // A loop on one line could take hours by instruction.
      this.loopExamined = true;
      const exit = await onlyExit(stop.backend.gdb, code, this.direction === 'into');
      if (exit !== undefined) return { kind: 'until', address: exit };
    }
    this.visited.add(pc);
    return { kind: BY_INSTRUCTION[this.direction] };
  }

  private async inNative(stop: Stop, row: Row): Promise<Move | undefined> {
    if (this.lastMove === 'step') return undefined;
    const interpreted = this.fromNative ? undefined : await rowOverNativeLine(stop, this.thread);
    if (interpreted && this.isSameLine(interpreted)) return { kind: BY_INSTRUCTION[this.direction] };
    // No call leads into such a helper, so stepping over instructions does not skip it.
    const skipsHelpers = !interpreted && !this.fromNative && this.direction === 'over' && row.frame?.kind === 'inline';
    if (skipsHelpers && (await isInInlinedHelper(stop, this.thread))) return { kind: 'nextInstruction' };
    // Back from a callee that had no lines, in the middle of the line.
    if (this.fromNative && this.lastMove === 'finish' && this.isSameLine(row)) return { kind: 'step' };
    const body = await stop.backend.bridge?.call('after_prologue', {}, { thread: this.thread });
    this.arrived = true;
    return body ? { kind: 'until', address: BigInt(body) } : undefined;
  }

  private async withoutLines(stop: Stop, row: Row | undefined): Promise<Move | undefined> {
    const isGenerated = row?.frame && !row.frame.module;
    if (isGenerated && ++this.stubInstructions <= MAX_STUB_INSTRUCTIONS)
      return { kind: BY_INSTRUCTION[this.direction] };
    if (!isGenerated && this.direction === 'over') return undefined;
    // Like gdb, run through code that has no lines, if there is a line to come back to.
    const [, ...callers] = (await stop.stack(this.thread).page(0, CALLERS_SEARCHED)).rows;
    return callers.some(({ source, frame }) => source && frame?.level !== 0) ? { kind: 'finish' } : undefined;
  }

  private async enterLine(stop: Stop, { frame, source }: Row): Promise<void> {
    const addresses = frame ? [frame.pc] : [];
    const [place] = (await stop.backend.bridge?.call('locate_code', { addresses }, { thread: this.thread })) ?? [];
    this.loopExamined = false;
    this.code =
      place?.source && place.source.line === source?.line
        ? { regionStart: BigInt(place.start), from: BigInt(place.source.from), to: BigInt(place.source.to) }
        : undefined;
  }

  private isSameLine({ name, source }: Row): boolean {
    const { from } = this;
    return name === from.name && source?.path === from.source?.path && source?.line === from.source?.line;
  }
}

/** The thread's top row, if it is for the innermost frame and has a line. */
async function guestRow(stop: Stop, thread: number): Promise<Row | undefined> {
  const [row] = (await stop.stack(thread).page(0, 1)).rows;
  return row?.frame?.level === 0 && row.source ? row : undefined;
}

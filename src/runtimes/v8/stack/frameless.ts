/**
 * Whether code has built the frame that the frame pointer points at. In a prologue, an epilogue or a stub without a
 * frame it has not: that frame is the caller's, and the return address is on the stack or in a register. This search is for
 * processors whose calls push it; link-register.ts has the one for the others.
 */
import { attempt, type PendingFrame } from '../../../api';
import { sparkplugPrologueSize } from '../code/bytecodes';
import { isOptimised, type Builtin, type Code, type CodeMap } from '../code/code-map';
import { OptimisedCode } from '../code/optimised';
import type { Heap } from '../heap/heap';
import type { ReturnAddressPlace, ReturnsOnStack } from '../processors/processor';
import { WORD } from '../versions';
import type { Slots } from './slots';

/** The caller of code that has no frame. It shares the frame pointer. */
export interface Return {
  pc: bigint;
  sp: bigint;
}

/** It keeps the frame pointer of the frame that it replaces. */
export const DEOPTIMIZER = /^DeoptimizationEntry/;
/** The builtins that run in the frame of a script's function, once there is one. */
const RUNS_FUNCTION = /^(?:InterpreterEntryTrampoline|InterpreterEnterAt|Baseline(?:Leave|OutOfLine))/;
/** It builds the frame of the Sparkplug code that calls it. */
export const SPARKPLUG_PROLOGUE = /^BaselineOutOfLinePrologue/;
/** The only builtins that others call without having built a frame. */
const CALLED_WITHOUT_FRAME = /^(?:RecordWrite|EphemeronKeyBarrier|DoubleToI)/;
/** It moves a running loop to Sparkplug's code, and pushes the accumulator between its return address and its frame. */
export const ENTERS_SPARKPLUG = 'InterpreterOnStackReplacement_ToBaseline';

/** The analysis of a larger builtin takes longer than a stop may. */
const MAX_ANALYSED = 2048n;

export class FramelessSearch {
  constructor(
    private readonly heap: Heap,
    private readonly codes: CodeMap,
    private readonly frame: PendingFrame,
    private readonly slots: Slots,
    private readonly places: ReturnsOnStack,
  ) {}

  /** `undefined` if the frame is the code's own. That is also the safe answer: it loses a line, but no caller. */
  run(code: Code | undefined, inCall: boolean): Return | undefined {
    const { processor, target } = this.heap;
    const { atEntry, inSparkplugPrologue } = this.places;
    if (code?.kind === 'builtin') {
      if (DEOPTIMIZER.test(code.name) || (inCall && !this.callsWithoutFrame())) return undefined;
      if (SPARKPLUG_PROLOGUE.test(code.name))
        return this.returnsAt(inSparkplugPrologue).find(({ pc }) => !isSparkplugPrologue(this.heap, this.codes, pc));
      const edge = inCall ? undefined : this.atFrameEdge();
      const isAccumulator = edge && code.name === ENTERS_SPARKPLUG && !this.codes.at(edge.pc);
      return (isAccumulator ? undefined : edge) ?? this.inBuiltin(code);
    }
    if (inCall) return undefined;
    const { pc } = this.frame;
    // Sparkplug's frames hold nothing but values, so a return address on top is not a stale one.
    if (code?.kind === 'sparkplug') return this.returnsAt([atEntry])[0];
    const isEntering =
      code && (code.kind === 'regexp' ? pc === code.start : processor.isBeforePrologue(target, code.start, pc));
    const found = isEntering ? this.read(atEntry) : this.atFrameEdge();
    // A regular expression has subroutines of its own.
    return found && code?.kind === 'regexp' && this.codes.at(found.pc)?.kind === 'regexp' ? undefined : found;
  }

  private atFrameEdge(): Return | undefined {
    const place = this.places.atFrameEdge(this.heap.target, this.frame.pc);
    return place && this.read(place);
  }

  /** Frames and registers keep stale return addresses, so finding one decides only where no other reading is left. */
  private inBuiltin(builtin: Builtin): Return | undefined {
    const { atEntry, inBuiltin, whileArgumentsMove } = this.places;
    const fitting = (places: ReturnAddressPlace[]): Return[] =>
      this.returnsAt(places).filter(({ pc }) => this.ownsFrame(pc));
    const usual = fitting(inBuiltin);
    if (!this.slots.isScripted) return usual.length > 0 ? this.analyse(builtin, usual) : undefined;
    const [untouched] = fitting([atEntry]);
    if (untouched) return untouched;
    if (RUNS_FUNCTION.test(builtin.name)) return undefined;

    const candidates = [...usual, ...fitting(whileArgumentsMove)];
    return new Set(candidates.map(({ pc }) => pc)).size > 1 ? this.analyse(builtin, candidates) : candidates[0];
  }

  /** The candidate that the builtin's instructions lead to, if any. */
  private analyse({ start, shift }: Builtin, candidates: Return[]): Return | undefined {
    const { frame } = this;
    const { target, processor } = this.heap;
    if (target.symbolAt(start + MAX_ANALYSED)?.start === start) return undefined;
    // In V8's own file the builtin has a symbol, and one result serves all its copies.
    const original = { level: 0, pc: frame.pc - shift, sp: frame.sp, register: (name: string) => frame.register(name) };
    const result = target.analysis.unwind(original);
    if (!result || 'end' in result || result.registers.sp === this.slots.callerSp) return undefined;
    const { pc: returnAddress, [processor.registers.framePointer]: fp = this.slots.fp } = result.registers;
    return fp === this.slots.fp ? candidates.find(({ pc }) => pc === returnAddress) : undefined;
  }

  /** Whether the code at a return address can be what built the frame. */
  private ownsFrame(pc: bigint): boolean {
    const { heap, slots } = this;
    const code = this.codes.at(pc);
    if (isOptimised(code))
      return attempt(() => new OptimisedCode(heap, code).shared) === slots.shared && slots.isScripted;
    if (code?.kind === 'sparkplug') return heap.field(code.object, heap.layout.code.deoptimization) === slots.bytecodes;
    // A frameless bytecode handler can call a write barrier.
    return code !== undefined && (!slots.isScripted || slots.savedOffset !== undefined || this.callsWithoutFrame(pc));
  }

  private callsWithoutFrame(returnAddress = this.frame.pc): boolean {
    const address = this.heap.processor.directCallTarget(this.heap.target, returnAddress);
    const callee = address === undefined ? undefined : this.codes.at(address);
    return callee?.kind === 'builtin' && CALLED_WITHOUT_FRAME.test(callee.name);
  }

  /** The return addresses in those of the places that are registers, or lie inside the frame. */
  private returnsAt(places: ReturnAddressPlace[]): Return[] {
    return places
      .filter((place) => 'register' in place || this.frame.sp + place.above < this.slots.fp)
      .flatMap((place) => this.read(place) ?? [])
      .filter(({ pc }) => this.heap.processor.followsCall(this.heap.target, pc) && this.codes.at(pc) !== undefined);
  }

  private read(place: ReturnAddressPlace): Return | undefined {
    const { frame } = this;
    if ('above' in place) {
      const address = frame.sp + place.above;
      return { pc: this.heap.target.readPointer(address), sp: address + WORD };
    }
    const pc = frame.register(place.register);
    return pc === undefined ? undefined : { pc, sp: frame.sp };
  }
}

export function isSparkplugPrologue(heap: Heap, codes: CodeMap, pc: bigint): boolean {
  const code = codes.at(pc);
  return code?.kind === 'sparkplug' && pc - code.start <= sparkplugPrologueSize(heap, code);
}

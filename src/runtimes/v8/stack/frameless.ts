/**
 * Whether code has built the frame that the frame pointer points at. In a prologue, an epilogue or a stub without a
 * frame it has not: that frame is the caller's, and the return address is on the stack or in a register.
 */
import { attempt, type PendingFrame } from '../../../api';
import { sparkplugPrologueSize } from '../code/bytecodes';
import { isOptimised, type Builtin, type Code, type CodeMap } from '../code/code-map';
import {
  directCallTarget,
  followsCall,
  isBeforePrologue,
  placeAtFrameEdge,
  REGISTER_NAMES,
} from '../code/instructions';
import { OptimisedCode } from '../code/optimised';
import type { Heap } from '../heap/heap';
import { FRAME, WORD } from '../layouts';
import type { Slots } from './slots';

/** The caller of code that has no frame. It shares the frame pointer. */
export interface Return {
  pc: bigint;
  sp: bigint;
}

/** It keeps the frame pointer of the frame that it replaces. */
const DEOPTIMIZER = /^DeoptimizationEntry/;
/** The builtins that run in the frame of a script's function, once there is one. */
const RUNS_FUNCTION = /^(?:InterpreterEntryTrampoline|(?:BaselineOr)?InterpreterEnterAt|Baseline(?:Leave|OutOfLine))/;
/** It builds the frame of the Sparkplug code that calls it. */
const SPARKPLUG_PROLOGUE = /^BaselineOutOfLinePrologue/;
/** The only builtins that others call without having built a frame. */
const CALLED_WITHOUT_FRAME = /^(?:RecordWrite|EphemeronKeyBarrier|DoubleToI)/;

/** Stubs push few words above their return address. */
const MAX_PUSHED = 32n;
/** The analysis of a larger builtin takes longer than a stop may. */
const MAX_ANALYSED = 2048n;

export class FramelessSearch {
  constructor(
    private readonly heap: Heap,
    private readonly codes: CodeMap,
    private readonly frame: PendingFrame,
    private readonly slots: Slots,
  ) {}

  /** `undefined` if the frame is the code's own. That is also the safe answer: it loses a line, but no caller. */
  run(code: Code | undefined, inCall: boolean): Return | undefined {
    if (code?.kind === 'builtin') {
      if (DEOPTIMIZER.test(code.name) || (inCall && !this.callsWithoutFrame())) return undefined;
      if (SPARKPLUG_PROLOGUE.test(code.name)) return this.onStack(3n).find(({ pc }) => !this.isSparkplugPrologue(pc));
      return (inCall ? undefined : this.atFrameEdge()) ?? this.inBuiltin(code);
    }
    if (inCall) return undefined;
    const { pc } = this.frame;
    // Sparkplug's frames hold nothing but values, so a return address on top is not a stale one.
    if (code?.kind === 'sparkplug') return this.onStack(1n)[0];
    const isEntering =
      code && (code.kind === 'regexp' ? pc === code.start : isBeforePrologue(this.heap, code.start, pc));
    const found = isEntering ? this.stackWord(0n) : this.atFrameEdge();
    // A regular expression has subroutines of its own.
    return found && code?.kind === 'regexp' && this.codes.at(found.pc)?.kind === 'regexp' ? undefined : found;
  }

  private atFrameEdge(): Return | undefined {
    const place = placeAtFrameEdge(this.heap, this.frame.pc);
    return place && ('above' in place ? this.stackWord(place.above) : this.inRegister(place.register));
  }

  /** Frames and registers keep stale return addresses, so finding one decides only where no other reading is left. */
  private inBuiltin(builtin: Builtin): Return | undefined {
    const { isScripted } = this.slots;
    const onStack = this.onStack(MAX_PUSHED).filter(({ pc }) => this.ownsFrame(pc));
    if (!isScripted) return onStack.length > 0 ? this.analyse(builtin, onStack) : undefined;
    if (onStack[0]?.sp === this.frame.sp + WORD) return onStack[0];
    if (RUNS_FUNCTION.test(builtin.name)) return undefined;

    const inRegisters = REGISTER_NAMES.flatMap((name) => this.inRegister(name) ?? []);
    const candidates = [...onStack, ...inRegisters.filter(({ pc }) => this.isReturnAddress(pc) && this.ownsFrame(pc))];
    return new Set(candidates.map(({ pc }) => pc)).size > 1 ? this.analyse(builtin, candidates) : candidates[0];
  }

  /** The candidate that the builtin's instructions lead to, if any. */
  private analyse({ start, shift }: Builtin, candidates: Return[]): Return | undefined {
    const { frame } = this;
    const { target } = this.heap;
    if (target.symbolAt(start + MAX_ANALYSED)?.start === start) return undefined;
    // In V8's own file the builtin has a symbol, and one result serves all its copies.
    const original = { level: 0, pc: frame.pc - shift, sp: frame.sp, register: (name: string) => frame.register(name) };
    const result = target.analysis.unwind(original);
    if (!result || 'end' in result || result.registers.sp === this.slots.fp + FRAME.arguments) return undefined;
    const { pc: returnAddress, rbp = this.slots.fp } = result.registers;
    return rbp === this.slots.fp ? candidates.find(({ pc }) => pc === returnAddress) : undefined;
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
    const address = directCallTarget(this.heap, returnAddress);
    const callee = address === undefined ? undefined : this.codes.at(address);
    return callee?.kind === 'builtin' && CALLED_WITHOUT_FRAME.test(callee.name);
  }

  private isSparkplugPrologue(pc: bigint): boolean {
    const code = this.codes.at(pc);
    return code?.kind === 'sparkplug' && pc - code.start <= sparkplugPrologueSize(this.heap, code);
  }

  /** The return addresses among the top words of the stack, as far as they lie inside the frame. */
  private onStack(words: bigint): Return[] {
    const found: Return[] = [];
    for (let above = 0n; above < words * WORD && this.frame.sp + above < this.slots.fp; above += WORD) {
      const candidate = this.stackWord(above);
      if (this.isReturnAddress(candidate.pc)) found.push(candidate);
    }
    return found;
  }

  private isReturnAddress(address: bigint): boolean {
    return followsCall(this.heap, address) && this.codes.at(address) !== undefined;
  }

  private stackWord(above: bigint): Return {
    const address = this.frame.sp + above;
    return { pc: this.heap.target.readPointer(address), sp: address + WORD };
  }

  private inRegister(name: string): Return | undefined {
    const pc = this.frame.register(name);
    return pc === undefined ? undefined : { pc, sp: this.frame.sp };
  }
}

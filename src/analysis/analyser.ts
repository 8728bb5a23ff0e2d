/** The instruction analysis that hooks get as `target.analysis`. */
import type { Analysis, PendingFrame, StackEnd, UnwindInfo } from '../api';
import { AARCH64 } from './aarch64';
import { findCaller, type Caller, type Position } from './caller';
import { isSignalReturn, objection } from './checks';
import { Code } from './code';
import { FramePointers, type Surroundings } from './frame-pointer';
import type { Bounds } from './from-start';
import type { Instruction, InstructionSet } from './instructions';
import { isDestroyed, isInPrologue } from './phase';
import { WORD, type Concrete } from './values';
import { X86_64 } from './x86-64';

export const INSTRUCTION_SETS: Record<string, InstructionSet | undefined> = { 'x86-64': X86_64, aarch64: AARCH64 };

export interface Program extends Surroundings {
  /** The function that a symbol puts around an address; with its cold part only if the address is in that. */
  functionAt(address: bigint): Omit<Bounds, 'whole'> | undefined;
}

const MAX_TRAMPOLINE = 64n;

/** A caller with a `problem` is not to be believed. */
interface Finding {
  caller?: Caller;
  problem?: string;
}

export class Analyser implements Analysis {
  private readonly code: Code;
  private readonly framePointers: FramePointers;

  constructor(
    private readonly isa: InstructionSet,
    private readonly program: Program,
  ) {
    this.code = new Code(isa, program);
    this.framePointers = new FramePointers(this.code, program);
  }

  unwind(frame: PendingFrame, start?: bigint, end?: bigint): UnwindInfo | StackEnd | undefined {
    return this.lookAt(frame, (concrete) => {
      const { caller, problem } = this.analyse(frame, concrete, start, end);
      return caller && !problem ? this.describe(caller) : unknownCaller(frame, problem);
    });
  }

  unwindWithGaps(frame: PendingFrame): UnwindInfo | StackEnd | undefined {
    const { isa, framePointers } = this;
    const { pc, sp, level } = frame;
    return this.lookAt(frame, (concrete) => {
      const { caller, problem }: Finding =
        level > 0 && framePointers.hasFound(pc, sp)
          ? { problem: 'the frame pointers end here' }
          : this.analyse(frame, concrete);
      if (caller && !problem) return this.describe(caller);
      // Code that uses the register for something else has saved it, and even a doubtful analysis may know where.
      const further = [concrete.register(isa.fp), caller?.registers[isa.fp]].reduce<Caller | undefined>(
        (found, fp) => found ?? framePointers.callerFrom(fp, pc, sp, concrete),
        undefined,
      );
      return further ? { ...this.describe(further), maySkip: true } : unknownCaller(frame, problem);
    });
  }

  isInPrologue(pc: bigint, start?: bigint): boolean | undefined {
    return this.code.reading(() => isInPrologue(this.code, { pc, bounds: this.boundsOf(pc, start) }));
  }

  isFrameDestroyed(pc: bigint, start?: bigint): boolean | undefined {
    return this.code.reading(() => isDestroyed(this.code, { pc, bounds: this.boundsOf(pc, start) }));
  }

  /** Leaves a signal's trampoline and an unreadable pc to gdb. */
  private lookAt<T>(frame: PendingFrame, work: (concrete: Concrete) => T): T | undefined {
    const { code } = this;
    const concrete: Concrete = {
      register: (name) => {
        const value = frame.register(name);
        return value === undefined ? undefined : BigInt.asUintN(64, value);
      },
      read: (address, size) => this.read(address, size),
    };
    return code.reading(() =>
      this.read(frame.pc, 1) === undefined || isSignalReturn(code, frame.pc, concrete) ? undefined : work(concrete),
    );
  }

  private analyse(frame: PendingFrame, concrete: Concrete, start?: bigint, end?: bigint): Finding {
    const { pc } = frame;
    const call = this.callInProgress(frame);
    const position: Position = { pc, call, bounds: this.boundsOf(call ? pc - 1n : pc, start, end) };
    let caller = findCaller(this.code, position, concrete);
    const called = 'unknown' in caller && !call && !position.bounds ? this.justCalled(frame) : undefined;
    if (called) caller = findCaller(this.code, { pc, bounds: called }, concrete);
    if ('unknown' in caller) return { problem: caller.unknown };
    return { caller, problem: objection(this.code, position, concrete, caller) };
  }

  /** A trampoline has no return to find. But the call that the link register tells of shows where it starts. */
  private justCalled(frame: PendingFrame): Bounds | undefined {
    const { code, isa } = this;
    const link = isa.link && frame.register(isa.link);
    const control = link ? code.callBefore(code.codeAddress(link))?.control : undefined;
    if (control?.kind !== 'call') return undefined;
    const start = control.target ?? (control.through ? frame.register(control.through) : undefined);
    const isNear = start !== undefined && start <= frame.pc && frame.pc < start + MAX_TRAMPOLINE;
    return isNear ? this.boundsOf(frame.pc, start) : undefined;
  }

  private describe({ pc, sp, registers }: Caller): UnwindInfo {
    const { link } = this.isa;
    // Unlike the function's start, the return address is known wherever the caller is.
    // It is not used as it is, since a signal frame on AArch64 has just that id.
    return { id: { sp, pc: pc - 1n }, registers: { ...registers, pc, sp, ...(link && { [link]: pc }) } };
  }

  private boundsOf(address: bigint, start?: bigint, end?: bigint): Bounds | undefined {
    if (start === undefined) {
      const found = this.program.functionAt(address);
      return found && { ...found, whole: true };
    }
    return { start, end: end ?? address + 1n, whole: end !== undefined };
  }

  /** An outer frame is not in a call if a signal interrupted it, or if all the frames inside it are inlined. */
  private callInProgress(frame: PendingFrame): Instruction | undefined {
    if (frame.level === 0) return undefined;
    const { isa } = this;
    const left = isa.link ? frame.register(isa.link) : this.read(frame.sp - BigInt(WORD), WORD);
    return left === undefined || this.code.codeAddress(left) === frame.pc ? this.code.callBefore(frame.pc) : undefined;
  }

  private read(address: bigint, size: number): bigint | undefined {
    return this.program.bytes(address, size)?.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
  }
}

function unknownCaller({ pc }: PendingFrame, problem: string | undefined): StackEnd {
  return { end: `the caller of the code at 0x${pc.toString(16)} is unknown: ${problem}` };
}

/** The instruction analysis that hooks get as `target.analysis`. */
import type { Analysis, PendingFrame, StackEnd, UnwindInfo } from '../api';
import { AARCH64 } from './aarch64';
import { findCaller, type Position } from './caller';
import { isSignalReturn, objection } from './checks';
import { Code, type CodeSource } from './code';
import type { Bounds } from './from-start';
import type { Instruction, InstructionSet } from './instructions';
import { isDestroyed, isInPrologue } from './phase';
import { WORD, type Concrete } from './values';
import { X86_64 } from './x86-64';

export const INSTRUCTION_SETS: Record<string, InstructionSet | undefined> = { 'x86-64': X86_64, aarch64: AARCH64 };

export interface Program extends CodeSource {
  /** The function that a symbol puts around an address; with its cold part only if the address is in that. */
  functionAt(address: bigint): Omit<Bounds, 'whole'> | undefined;
}

export class Analyser implements Analysis {
  private readonly code: Code;

  constructor(
    private readonly isa: InstructionSet,
    private readonly program: Program,
  ) {
    this.code = new Code(isa, program);
  }

  unwind(frame: PendingFrame, start?: bigint, end?: bigint): UnwindInfo | StackEnd | undefined {
    const { code, isa } = this;
    const { pc } = frame;
    const concrete: Concrete = {
      register: (name) => {
        const value = frame.register(name);
        return value === undefined ? undefined : BigInt.asUintN(64, value);
      },
      read: (address, size) => this.read(address, size),
    };
    return code.reading(() => {
      if (this.read(pc, 1) === undefined || isSignalReturn(code, pc, concrete)) return undefined;
      const call = this.callInProgress(frame);
      const position: Position = { pc, call, bounds: this.boundsOf(call ? pc - 1n : pc, start, end) };
      const caller = findCaller(code, position, concrete);
      const problem = 'unknown' in caller ? caller.unknown : objection(code, position, concrete, caller);
      if (problem || 'unknown' in caller) {
        return { end: `the caller of the code at 0x${pc.toString(16)} is unknown: ${problem}` };
      }
      const registers = {
        ...caller.registers,
        pc: caller.pc,
        sp: caller.sp,
        ...(isa.link && { [isa.link]: caller.pc }),
      };
      // Unlike the function's start, the return address is known wherever the caller is.
      // It is not used as it is, since a signal frame on AArch64 has just that id.
      return { id: { sp: caller.sp, pc: caller.pc - 1n }, registers };
    });
  }

  isInPrologue(pc: bigint, start?: bigint): boolean | undefined {
    return this.code.reading(() => isInPrologue(this.code, { pc, bounds: this.boundsOf(pc, start) }));
  }

  isFrameDestroyed(pc: bigint, start?: bigint): boolean | undefined {
    return this.code.reading(() => isDestroyed(this.code, { pc, bounds: this.boundsOf(pc, start) }));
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
    return left === undefined || isa.codeAddress(left) === frame.pc ? this.code.callBefore(frame.pc) : undefined;
  }

  private read(address: bigint, size: number): bigint | undefined {
    return this.program.bytes(address, size)?.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
  }
}

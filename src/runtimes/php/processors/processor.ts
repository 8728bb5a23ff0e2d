/** What differs between processors. */
import type { PendingFrame, Target } from '../../../api';

/** The native frame of `execute_ex`, as its prologue builds it. JIT code has no frame of its own, and runs in this one. */
export interface LoopShape {
  start: bigint;
  /** The first instruction at which the call's register is set. */
  body: bigint;
  /** How far the stack pointer lies below the caller's. */
  size: bigint;
  /** Where the caller's registers are saved, counted from the caller's stack pointer. `pc` is the return address. */
  slots: Record<string, bigint> & { pc: bigint };
}

/** The memory that the JIT has filled. */
export interface JitBuffer {
  start: bigint;
  /** Before this lie the pieces of code that all compiled functions share. */
  stubsEnd: bigint;
  end: bigint;
}

export type Registers = Record<string, bigint> & { pc: bigint; sp: bigint };

export interface Processor {
  /** The registers that the VM reserves for the running call and its instruction. */
  registers: { call: string; instruction: string };
  /** The result of a function that only returns a number. */
  returnedConstant(target: Target, start: bigint): number | undefined;
  readPrologue(target: Target, start: bigint): LoopShape | undefined;
  /** Whether an address can be a return address. */
  followsCall(target: Target, address: bigint): boolean;
  /** For JIT code: what the stack pointer of the loop's caller may be, the most certain first. */
  callerStackPointers(target: Target, frame: PendingFrame, loop: LoopShape, buffer: JitBuffer): Iterable<bigint>;
  /** The places in `code`, which lies at `start`, that jump into a range. */
  jumpsInto(code: Buffer, start: bigint, from: bigint, to: bigint): Iterable<bigint>;
  /** The registers with which a fiber will go on, from what `jump_fcontext` has saved. */
  fiberRegisters(target: Target, saved: bigint): Registers;
  /** The caller of `jump_fcontext`, which is at `start`. Halfway through, that is the one on the stack which it switches to. */
  callerOfSwitch(target: Target, frame: PendingFrame, start: bigint): Registers | undefined;
}

import type { PendingFrame, StackEnd, Target, UnwindInfo } from '../../../api';

/** What an unwinder of Ruby's generated code needs to know of the process. */
export interface JitSurroundings {
  target: Target;
  /** Whether an address lies in the interpreter's module. */
  isRubyCode(address: bigint): boolean;
  /** Whether these are the addresses of an execution context and of a place in its stack. */
  isContext(context: bigint, controlFrame: bigint): boolean;
  /** The one function through which ZJIT's code is entered; absent if ZJIT is off. */
  zjitEntry?: bigint;
}

/** What differs between processors. */
export interface Processor {
  /** Offsets in `rb_vm_tag`, whose jump buffer lies between its fields. */
  tag: { value: number; resume: number; previous: number };
  /** By how many bytes the C library's types are larger than on x86-64, for which the layouts are written. */
  excess: { jumpBuffer: number; mutex: number };
  /** For a stripped build: the addresses that the code from `start` on may call or jump to. */
  calleesOf(target: Target, start: bigint): bigint[];
  /** For a stripped build: whether the function at `start` sets up a jump buffer that resumes at an address. */
  resumesAt(target: Target, start: bigint, resume: bigint): boolean;
  /** Those with which a suspended fiber will go on, from the stack pointer that it has saved. */
  fiberRegisters(target: Target, savedSp: bigint): Record<string, bigint>;
  /** Whether Ruby's handler takes a fault at an address for an overflow of the machine stack. */
  isTakenForOverflow(frame: PendingFrame, address: bigint): boolean;
  /** Whether it does so on a fiber's stack too, and not only on a thread's own. */
  survivesOverflowInFibers: boolean;
  /** For a version whose YJIT links frames early: whether its code at `pc` is still filling one in. */
  isFillingFrame?(target: Target, pc: bigint): boolean;
  /** One frame stands for all the generated code that one call from the interpreter has led to. */
  unwindJit?(frame: PendingFrame, surroundings: JitSurroundings): UnwindInfo | StackEnd | undefined;
}

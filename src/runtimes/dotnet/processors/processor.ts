import type { PendingFrame, Target } from '../../../api';
import type { CodePart, ManagedCode } from '../code/code';

/** How to leave a frame. */
export interface Return {
  /** The caller's stack pointer. */
  sp: bigint;
  /** The return address, which the runtime may have hijacked. */
  pc: bigint;
  /** Where on the stack that was. */
  slot: bigint;
  /** The callee-saved registers that the frame has saved. */
  registers: Record<string, bigint>;
}

/** All that depends on the processor. */
export interface Processor {
  /** The register's name. */
  framePointer: string;
  /** The size of an entry in a table of methods and funclets. Each begins with its start. */
  functionEntrySize: number;
  readFunctionEntry(target: Target, base: bigint, entry: bigint): CodePart;
  /** At any instruction of a method. */
  leaveMethod(target: Target, frame: PendingFrame, code: ManagedCode): Return;
  /** At any instruction of a stub. It is a guess that the stub has no frame, which `followsCall` must bear out. */
  leaveStub(target: Target, frame: Pick<PendingFrame, 'pc' | 'sp'>): Return;
  /** Whether an address is that after a call. */
  followsCall(target: Target, address: bigint): boolean;
  /** Whether an instruction is the store with which the runtime's write barrier begins. */
  isWriteBarrier(target: Target, pc: bigint): boolean;
  /** Whether an address is the start of the trampoline to which a hijacked method returns. */
  isHijackTrampoline(target: Target, address: bigint): boolean;
  /** If `pc` is in that trampoline: how far above the stack pointer the hijacked return address was. */
  hijackedSlotOffset(target: Target, pc: bigint): bigint | undefined;
  /** Whether a return address in the runtime is that of the frame which its signal handler builds on a faulting one. */
  isFaultTrampoline(target: Target, address: bigint): boolean;
}

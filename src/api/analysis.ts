import type { PendingFrame, StackEnd, UnwindInfo } from './frames';

/**
 * Facts that are read from a function's instructions, for code that keeps the platform's calling convention.
 * Each member takes the function's `start`, which may be `0n`; without it, that of a symbol or a JIT reader's region is used.
 */
export interface Analysis {
  /** An answer for an unwinder to return; `end` is the address after the function, and helps where it is known. */
  unwind(frame: PendingFrame, start?: bigint, end?: bigint): UnwindInfo | StackEnd | undefined;
  /** Like `unwind`, but where that gives up it follows the frame pointers, if they lead to native code, and sets `maySkip`. */
  unwindWithGaps(frame: PendingFrame): UnwindInfo | StackEnd | undefined;
  /** Whether the frame is not yet set up when `pc` is the next instruction; `undefined` if that cannot be told. */
  isInPrologue(pc: bigint, start?: bigint): boolean | undefined;
  /** Whether the frame is already taken down, wholly or in part, at `pc`; `undefined` if that cannot be told. */
  isFrameDestroyed(pc: bigint, start?: bigint): boolean | undefined;
}

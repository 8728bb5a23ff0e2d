import type { FrameBatch, PhysicalFrame } from '../bridge/protocol';

/** More frames than fit in the usual 8 MiB stack, at 16 bytes each. It also bounds the rows of one stack. */
export const MAX_FRAMES = 600_000;
// Not toLocaleString, whose tables take 20 ms to load at every start.
export const TOO_MANY_FRAMES = `it is longer than the limit of ${MAX_FRAMES / 1000},000 frames`;

/** Takes gdb's frames from the innermost on, and stops where they turn into guesses. */
export class FrameWalk {
  /** Set once no more will be; with a reason if the last is not the outermost. */
  end: { reason?: string } | undefined;
  private previous: PhysicalFrame | undefined;

  constructor(
    /** The level of the next frame: how many were accepted, and passed over at the start. */
    public length = 0,
  ) {}

  /** Gives the believable frames of the batch that starts at `length`. */
  accept(batch: FrameBatch): PhysicalFrame[] {
    const accepted: PhysicalFrame[] = [];
    for (const frame of batch.frames) {
      this.end = this.endBefore(frame);
      if (this.end) return accepted;
      accepted.push(frame);
      this.previous = frame;
      this.length++;
      if (!batch.trustUnknownCode && callerIsGuess(frame)) {
        this.end = { reason: `no unwinder knows the code at ${frame.pc}` };
        return accepted;
      }
    }
    this.end = batch.end;
    return accepted;
  }

  private endBefore(frame: PhysicalFrame): { reason?: string } | undefined {
    const { previous } = this;
    if (!previous) return undefined;
    if (this.length >= MAX_FRAMES) return { reason: TOO_MANY_FRAMES };
    // A signal can interrupt a jump to nowhere, and gdb's own calls return to the stack: those frames are real.
    const isReturnAddress = previous.kind !== 'signal' && frame.kind !== 'dummy';
    if (isReturnAddress && frame.pcUnreadable && !frame.unwinder) {
      // A return address of zero is how fibers and coroutines mark their first frame.
      if (previous.unwinder && BigInt(frame.pc) === 0n) return {};
      return { reason: `the return address ${frame.pc} is not in readable memory` };
    }
    if (isReturnAddress && frame.pcInData) return { reason: `the return address ${frame.pc} points at data` };
    // After a stack overflow it is the innermost frames that lie outside the stack.
    if (frame.spUnreadable && !previous.spUnreadable && previous.unwinder) {
      return { reason: `unwinder "${previous.unwinder}" left the stack at ${frame.sp}` };
    }
    return undefined;
  }
}

/**
 * For code that it knows nothing about, gdb takes the top of the stack for the return address.
 * That is right only after a call to nowhere, where no instruction has run.
 */
function callerIsGuess(frame: PhysicalFrame): boolean {
  return frame.kind === 'normal' && !frame.unwinder && !frame.module && !frame.name && !frame.pcUnreadable;
}

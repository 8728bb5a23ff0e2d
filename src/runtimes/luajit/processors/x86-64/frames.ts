/** The shapes that the native frame of an entry into the VM takes on x86-64. Offsets are from the complete frame's start. */
import { defineStruct } from '../../../../api';
import type { FrameShape } from '../processor';

const WORD = 8n;
/** With the return address. */
const SIZE = 80n;
/** Where the caller's registers are saved, in the order of their pushes. */
const PUSHED = Object.entries({ pc: 72n, rbp: 64n, rbx: 56n, r15: 48n, r14: 40n });
const SAVED_FOR_TRACES = Object.entries({ r12: 0n, r13: -8n });

export const CFRAME = defineStruct({
  resultCount: ['i32', 8],
  state: ['pointer', 16],
  pc: ['pointer', 24],
  previous: ['pointer', 32],
  returnAddress: ['pointer', 72],
});

export const TRACE_FRAME = shape(true, 2n * WORD, [...PUSHED, ...SAVED_FOR_TRACES]);

/** The complete frame, with so many more words on the stack. */
export function completeFrame(extraWords: bigint): FrameShape {
  return shape(true, extraWords * WORD, PUSHED);
}

/** In a prologue or an epilogue, with so many registers on top of the return address. */
export function partialFrame(registers: number): FrameShape {
  return shape(false, BigInt(registers + 1) * WORD - SIZE, PUSHED.slice(0, registers + 1));
}

function shape(isComplete: boolean, cframeOffset: bigint, saved: [name: string, offset: bigint][]): FrameShape {
  return {
    isComplete,
    cframeOffset,
    callerRegisters: (target, cframe) => ({
      sp: cframe + SIZE,
      ...Object.fromEntries(saved.map(([name, offset]) => [name, target.readPointer(cframe + offset)])),
    }),
  };
}

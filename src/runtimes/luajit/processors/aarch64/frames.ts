/** The shapes that the native frame of an entry into the VM takes on AArch64. Offsets are from the complete frame's start. */
import { defineStruct } from '../../../../api';
import type { FrameShape } from '../processor';

type Saved = [name: string, offset: bigint][];

const SIZE = 208n;
const RECORD: Saved = Object.entries({ pc: 200n, x29: 192n });
const downFrom = (top: number, prefix: string, first: number, count: number): Saved =>
  Array.from({ length: count }, (_, index) => [`${prefix}${first + index}`, BigInt(top - index * 8)]);
const ALL = [...RECORD, ...downFrom(184, 'x', 19, 10), ...downFrom(104, 'v', 8, 8)];

export const CFRAME = defineStruct({
  previous: ['pointer', 0],
  pc: ['pointer', 8],
  state: ['pointer', 16],
  resultCount: ['i32', 40],
  returnAddress: ['pointer', 200],
});

export const INTERPRETER_FRAME = shape(true, 0n, ALL);
export const TRACE_FRAME = shape(true, 16n, ALL);
/** It has all registers, but its first Lua frame is yet to be made, or its last one is gone. */
export const EMPTY_FRAME = shape(false, 0n, ALL);
/** At an entry's first instruction, and at its last. */
export const NO_FRAME = shape(false, -SIZE, []);

/** After so many instructions of a prologue, which changes no register but the frame pointer. */
export function prologueFrame(done: number): FrameShape {
  return done === 0 ? NO_FRAME : shape(false, 0n, done === 1 ? [] : RECORD);
}

function shape(isComplete: boolean, cframeOffset: bigint, saved: Saved): FrameShape {
  return {
    isComplete,
    cframeOffset,
    callerRegisters: (target, cframe, frame) => ({
      sp: cframe + SIZE,
      ...(saved.length === 0 && { pc: frame.register('x30') }),
      ...Object.fromEntries(saved.map(([name, offset]) => [name, target.readPointer(cframe + offset)])),
    }),
  };
}

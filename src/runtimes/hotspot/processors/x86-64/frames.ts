/** The shapes of frames on x86-64, and the way to the caller from each. */
import type { Cursor } from '../../stack/cursor';
import { register, slot, type Way } from '../../stack/ways';
import { WORD } from '../../versions';
import type { FrameLayout } from '../frame-layout';

export const FRAMES: FrameLayout = {
  registers: {
    framePointer: 'rbp',
    framePointerNumber: 10,
    thread: 'r15',
    bytecode: 'r13',
    method: 'rbx',
    callerSp: 'r13',
    // r15 and r12 hold the thread and the heap's base throughout.
    clobbered: { rbx: undefined, r13: undefined, r14: undefined },
  },
  interpreted: { callerSp: -8n, method: -24n, locals: -56n, bytecode: -64n, nativeClass: 16n },
  entry: { callWrapper: -48n, savedRegisters: { rbx: -56n, r12: -64n, r13: -72n, r14: -80n, r15: -88n } },
};

/** No frame, just the return address. */
export const ON_TOP: Way = { pc: slot('sp'), sp: register('sp', WORD), fp: register('fp') };

/** A frame of a known size. Compiled code uses the frame pointer for anything, but always saves it. */
export function sized(bytes: bigint): Way {
  return { pc: slot('sp', bytes - WORD), sp: register('sp', bytes), fp: slot('sp', bytes - 2n * WORD) };
}

export const FP_PUSHED = sized(2n * WORD);
export const FP_FRAME: Way = { pc: slot('fp', WORD), sp: register('fp', 2n * WORD), fp: slot('fp') };

/** An interpreted method extends its caller's frame, so it keeps the caller's stack pointer itself. */
export const INTERPRETED: Way = { ...FP_FRAME, sp: slot('fp', FRAMES.interpreted.callerSp) };
/** On the way to an interpreted frame. */
export const ENTERING: Way = { ...ON_TOP, sp: register(FRAMES.registers.callerSp) };

/** The return address has been popped into a register. */
export function popped(pc: string, sp = register('sp')): Way {
  return { pc: register(pc), sp, fp: register('fp') };
}

/** An adapter may overwrite the return address on the stack, but only a signal's frame preserves scratch registers. */
export function isAtCall(frame: Cursor): boolean {
  return frame.read(frame.sp - WORD) === frame.pc || (frame.level > 0 && frame.optional('rax') === undefined);
}

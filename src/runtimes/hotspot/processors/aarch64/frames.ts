/** The shapes of frames on AArch64, and the way to the caller from each. */
import type { Cursor } from '../../stack/cursor';
import { register, slot, type Way } from '../../stack/ways';
import { WORD, type Aarch64Row } from '../../versions';
import type { FrameLayout } from '../frame-layout';

/** The call stub stores them in this order, downwards from `FIRST_SAVED`. */
const CALLEE_SAVED = 'x19 x20 x21 x22 x23 x24 x25 x26 x27 x28 v8 v9 v10 v11 v12 v13 v14 v15'.split(' ');
const FIRST_SAVED = -72n;
const THREAD = 'x28';
const CALLER_SP_SLOT = -8n;

export const isCalleeSaved = (name: string): boolean => CALLEE_SAVED.includes(name);

export function framesOf({ callerSp, nativeClass }: Aarch64Row): FrameLayout {
  const clobbered = CALLEE_SAVED.filter((name) => name !== THREAD).map((name) => [name, undefined] as const);
  const saved = CALLEE_SAVED.map((name, index) => [name, FIRST_SAVED - BigInt(index) * WORD] as const);
  return {
    registers: {
      framePointer: 'x29',
      framePointerNumber: 58,
      link: 'x30',
      thread: THREAD,
      bytecode: 'x22',
      method: 'x12',
      callerSp,
      clobbered: Object.fromEntries(clobbered),
    },
    interpreted: { callerSp: CALLER_SP_SLOT, method: -24n, locals: -64n, bytecode: -72n, nativeClass, fixedEnd: -80n },
    entry: { callWrapper: -64n, savedRegisters: Object.fromEntries(saved) },
  };
}

/** No frame: the return address is in the link register. */
export const IN_LINK: Way = { pc: register('x30'), sp: register('sp'), fp: register('fp') };

/** A frame of a known size. Compiled code uses the frame pointer and the link register for anything, but always saves them. */
export function sized(bytes: bigint): Way {
  return { pc: slot('sp', bytes - WORD), sp: register('sp', bytes), fp: slot('sp', bytes - 2n * WORD) };
}

export const FP_FRAME: Way = { pc: slot('fp', WORD), sp: register('fp', 2n * WORD), fp: slot('fp') };

/** An interpreted method extends its caller's frame, so it keeps the caller's stack pointer itself. */
export const INTERPRETED: Way = { ...FP_FRAME, sp: slot('fp', CALLER_SP_SLOT) };
/** On the way to an interpreted frame. */
export const ENTERING: Way = { ...IN_LINK, sp: (frame) => frame.register(frame.vm.frames.registers.callerSp) };

/** A return leaves its address in the link register, and so does unwinding, but for a signal's frame. */
export function isAtCall(frame: Cursor): boolean {
  const link = frame.optional('x30');
  return link === undefined || frame.vm.target.codeAddress(link) === frame.pc;
}

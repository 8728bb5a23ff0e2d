/** The places in which a frame can hold its caller's pc, stack pointer and frame pointer. */
import { INTERPRETER_FRAME, REGISTER, WORD } from '../vm/layouts';
import type { Place } from '../vm/threads';
import type { Cursor } from './cursor';

type Source = (frame: Cursor) => bigint;
export type Way = Record<keyof Place, Source>;

export function register(name: string, offset = 0n): Source {
  return (frame) => frame.register(name) + offset;
}

export function slot(base: string, offset = 0n): Source {
  return (frame) => frame.read(frame.register(base) + offset);
}

/** No frame, just the return address. */
export const ON_TOP: Way = { pc: slot('sp'), sp: register('sp', WORD), fp: register('fp') };

/** A frame of a known size. Compiled code uses the frame pointer for anything, but always saves it. */
export function sized(bytes: bigint): Way {
  return { pc: slot('sp', bytes - WORD), sp: register('sp', bytes), fp: slot('sp', bytes - 2n * WORD) };
}

export const FP_PUSHED = sized(2n * WORD);
export const FP_FRAME: Way = { pc: slot('fp', WORD), sp: register('fp', 2n * WORD), fp: slot('fp') };

/** An interpreted method extends its caller's frame, so it keeps the caller's stack pointer itself. */
export const INTERPRETED: Way = { ...FP_FRAME, sp: slot('fp', INTERPRETER_FRAME.callerSp) };
/** On the way to an interpreted frame. */
export const ENTERING: Way = { ...ON_TOP, sp: register(REGISTER.callerSp) };

/** The return address has been popped into a register. */
export function popped(pc: string, sp = register('sp')): Way {
  return { pc: register(pc), sp, fp: register('fp') };
}

export function follow(way: Way, frame: Cursor): Place {
  return { pc: way.pc(frame), sp: way.sp(frame), fp: way.fp(frame) };
}

/** What the code at a pc says about the caller. */
export interface Reading {
  certain?: Way;
  /** Best first. One counts only if the stack behind it holds together. */
  guesses?: Way[];
  /** Whether the code keeps C's calling convention, so that the instruction analysis can read it. */
  analysable?: boolean;
}

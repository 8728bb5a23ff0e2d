/** The places in which a frame can hold its caller's pc, stack pointer and frame pointer. */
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

export function follow(way: Way, frame: Cursor): Place {
  return { pc: frame.vm.target.codeAddress(way.pc(frame)), sp: way.sp(frame), fp: way.fp(frame) };
}

/** What the code at a pc says about the caller. */
export interface Reading {
  certain?: Way;
  /** Best first. One counts only if the stack behind it holds together. */
  guesses?: Way[];
  /** Whether the code keeps C's calling convention, so that the instruction analysis can read it. */
  analysable?: boolean;
}

/** What the pairings ask about a native frame. */
import type { Frame, NativeFrame } from '../../../api';
import type { Python } from '../detect';

/** The loop's frame takes some hundred bytes. A far wider gap to the caller spans two stacks. */
const MAX_NATIVE_FRAME = 1n << 16n;

/** A native frame's part of the stack. */
export interface Extent {
  low: bigint;
  high: bigint;
}

/** `undefined` for a frame that cannot be a run of the evaluation loop. */
export function extentOf({ frame, caller }: NativeFrame, { module }: Python): Extent | undefined {
  if (!caller || frame.module !== module || frame.kind !== 'normal') return undefined;
  return caller.sp - frame.sp <= MAX_NATIVE_FRAME ? { low: frame.sp, high: caller.sp } : undefined;
}

export function contains({ low, high }: Extent, address: bigint): boolean {
  return address >= low && address < high;
}

/** False proves nothing: a stripped build has no name for the loop's rarely run parts. */
export function isNamedAsLoop({ name, nativeName = name }: Frame): boolean {
  return nativeName.startsWith('_PyEval_EvalFrameDefault');
}

/** In a tail-calling build, each opcode is a function that the loop's own frame calls. */
export function isOpcodeHandler({ name, nativeName = name }: Frame): boolean {
  return nativeName.startsWith('_TAIL_CALL_');
}

export function registerValues(frame: Frame, { processor }: Python): bigint[] {
  return (processor?.general ?? []).flatMap((name) => frame.register(name) ?? []);
}

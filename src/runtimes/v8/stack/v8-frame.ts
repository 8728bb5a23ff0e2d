/** One of gdb's frames as V8 sees it. The unwinder and the filter both start from this. */
import type { PendingFrame } from '../../../api';
import type { Code, CodeMap } from '../code/code-map';
import { followsCall, isDeoptimizationExit } from '../code/instructions';
import { attempt, type Heap } from '../heap/heap';
import { FramelessSearch, type Return } from './frameless';
import { Slots } from './slots';

export interface V8Frame {
  native: PendingFrame;
  /** Absent for WebAssembly, whose code lies outside the heap. */
  code?: Code;
  /** False where a pause or a signal has interrupted the code. */
  inCall: boolean;
  slots: Slots;
  /** Present if the code has no frame, so that the slots are its caller's. */
  frameless?: Return;
}

/** `undefined` if the code is not V8's. */
export function readFrame(heap: Heap, codes: CodeMap, native: PendingFrame): V8Frame | undefined {
  const { pc, sp, level } = native;
  if (codes.isNative(pc)) return undefined;
  const code = codes.at(pc);
  const slots = new Slots(heap, native.register('fp') ?? 0n, sp);
  if (!code && !slots.isWasm) return undefined;
  // An exit that was put in place of a return address need not follow a call, but it is one itself.
  const inCall = level > 0 && (followsCall(heap, pc) || isDeoptimizationExit(heap, pc));
  const frameless = attempt(() => new FramelessSearch(heap, codes, native, slots).run(code, inCall));
  return { native, code, inCall, slots, frameless };
}

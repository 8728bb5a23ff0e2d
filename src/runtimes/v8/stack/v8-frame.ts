/** One of gdb's frames as V8 sees it. The unwinder and the filter both start from this. */
import { attempt, type PendingFrame } from '../../../api';
import type { Code, CodeMap } from '../code/code-map';
import type { Heap } from '../heap/heap';
import { FramelessSearch, type Return } from './frameless';
import { followLinkRegister } from './link-register';
import { isReturnAddress } from './return-address';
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

/**
 * They go on with a deoptimized function in its own frame. Nothing has called them, so the frame that they build
 * around a call of their own has no return address, and counts as part of the function's.
 */
const RESUMES_IN_SPARKPLUG = /^BaselineOrInterpreterEnterAt/;

/** `undefined` if the code is not V8's. */
export function readFrame(heap: Heap, codes: CodeMap, native: PendingFrame): V8Frame | undefined {
  const { pc, level } = native;
  if (codes.isNative(pc)) return undefined;
  const { processor, target } = heap;
  const sp = native.sp + (processor.unwrittenBytes?.(target, pc) ?? 0n);
  const slots = new Slots(heap, native.register('fp') ?? 0n, sp);
  // WebAssembly's code has no header, and the search for one would be long.
  const code = level > 0 && slots.wasm === 'function' ? codes.builtinAt(pc) : codes.at(pc);
  if (!code && !slots.wasm) return undefined;
  const inCall = level > 0 && isReturnAddress(heap, code, pc);
  if (code?.kind === 'builtin' && RESUMES_IN_SPARKPLUG.test(code.name))
    return { native, code, inCall, slots: slots.isScripted ? slots : new Slots(heap, slots.get('callerFp') ?? 0n, sp) };
  const way = processor.returnAddress;
  const frameless = attempt(() =>
    'linkRegister' in way
      ? followLinkRegister(heap, codes, { native, code, inCall }, way)
      : new FramelessSearch(heap, codes, native, slots, way).run(code, inCall),
  );
  return { native, code, inCall, slots, frameless };
}

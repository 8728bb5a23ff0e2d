/** While V8 works out the frames that replace an optimised one, that frame is off the stack. */
import { attempt } from '../../../api';
import type { CodeMap } from '../code/code-map';
import type { Heap } from '../heap/heap';
import { WORD } from '../versions';
import type { V8Frame } from './v8-frame';

/** How far into the deoptimizer the caller's registers can lie, in words. */
const MAX_FIELDS = 32n;
const MAX_FRAME_SIZE = 8n << 20n;

export function isDeoptimizer({ code }: V8Frame): boolean {
  return code?.kind === 'builtin' && code.name.startsWith('DeoptimizationEntry');
}

/** Whether this is the deoptimizer's builtin, in a call that it makes after it has taken the frame off the stack. */
export function hasTakenFrame(frame: V8Frame): boolean {
  return isDeoptimizer(frame) && frame.inCall && !frame.slots.isOnStack;
}

/** Whether it has made room for a new frame, and has yet to write the link to the caller there. */
export function isFillingFrame(codes: CodeMap, frame: V8Frame, returnAddress: bigint): boolean {
  if (!isDeoptimizer(frame)) return false;
  const distance = (frame.slots.get('callerFp') ?? 0n) - frame.slots.fp;
  return distance <= 0n || distance > MAX_FRAME_SIZE || !codes.at(returnAddress);
}

/**
 * The deoptimizer has noted the caller's stack pointer, frame pointer and pc, in this order. No symbol says
 * where, but no other three of its fields point twice into the stack and then at code.
 */
export function callerOfReplacedFrame(
  heap: Heap,
  codes: CodeMap,
  { native }: V8Frame,
): { sp: bigint; fp: bigint; pc: bigint } | undefined {
  const word = (address: bigint): bigint => heap.target.readPointer(address);
  return attempt(() => {
    const deoptimizer = heap.processor.deoptimizerOf(heap.target, native);
    for (let field = deoptimizer; field < deoptimizer + MAX_FIELDS * WORD; field += WORD) {
      const [sp, fp, pc] = [word(field), word(field + WORD), word(field + 2n * WORD)];
      if (native.sp < sp && sp <= fp && fp < native.sp + MAX_FRAME_SIZE && codes.at(pc)) return { sp, fp, pc };
    }
    return undefined;
  });
}

/** Whether code has built its frame, on a processor whose calls put the return address in a register. */
import type { PendingFrame } from '../../../api';
import type { Code, CodeMap } from '../code/code-map';
import type { Heap } from '../heap/heap';
import type { ReturnsInRegister } from '../processors/processor';
import { DEOPTIMIZER, isSparkplugPrologue, SPARKPLUG_PROLOGUE, type Return } from './frameless';
import { isReturnAddress } from './return-address';

/** `undefined` if the frame is the code's own. That is also the safe answer: it loses a line, but no caller. */
export function followLinkRegister(
  heap: Heap,
  codes: CodeMap,
  { native, code, inCall }: { native: PendingFrame; code: Code | undefined; inCall: boolean },
  way: ReturnsInRegister,
): Return | undefined {
  const { processor, target } = heap;
  const builtin = code?.kind === 'builtin' ? code.name : undefined;
  // Only builtins call without a frame.
  if (builtin === undefined ? inCall : DEOPTIMIZER.test(builtin)) return undefined;
  // Past its prologue, a script's code jumps through a register only with its frame in place.
  const isScript = code !== undefined && code.kind !== 'builtin' && code.kind !== 'stub';
  const isEntering = isScript && processor.isBeforePrologue(target, code.start, native.pc);
  const found = way.follow(target, native, { inCall, makesTailCalls: !isScript || isEntering });
  if (!found) return undefined;

  const { place, sp, isByTailCall } = found;
  const word = 'above' in place ? target.readPointer(native.sp + place.above) : native.register(place.register);
  const pc = target.codeAddress(word ?? 0n);
  const caller = codes.at(pc);
  if (!isReturnAddress(heap, caller, pc)) return undefined;
  // A builtin that jumps back into a frame still has the address of its own last call, and so has a subroutine.
  if ((isByTailCall || code?.kind === 'regexp') && caller?.start === code?.start && !isEntering) return undefined;
  // The frame that it is filling cannot be read as Sparkplug's yet.
  if (SPARKPLUG_PROLOGUE.test(builtin ?? '') && isSparkplugPrologue(heap, codes, pc)) return undefined;
  return { pc, sp };
}

/**
 * The agent reports a pause from some 25 frames above the script, which are never shown. Unwinding them one by one would
 * be half of each step's time, so they are passed at once, along the frame pointers that Node's C++ keeps too.
 */
import type { PendingFrame, UnwindInfo } from '../../../api';
import type { CodeMap } from '../code/code-map';
import { MARKER, NO_PROCESS } from '../debugger/messages';
import type { Heap } from '../heap/heap';
import { Slots } from './slots';

/** From the marker: into the agent's JavaScript, into the inspector's C++, and into the code that has paused. */
const CROSSINGS = 3;
const MAX_FRAMES = 64;

/** `undefined` unless the frame is the marker's, in a pause. */
export function unwindPausedAgent(heap: Heap, codes: CodeMap, native: PendingFrame): UnwindInfo | undefined {
  const { level, pc, sp } = native;
  if (level > 0 || pc !== heap.target.symbol(MARKER)) return undefined;
  if (BigInt.asUintN(32, native.register(heap.processor.registers.firstArgument) ?? 0n) !== BigInt(NO_PROCESS.inPause))
    return undefined;
  let slots = new Slots(heap, native.register('fp') ?? 0n, sp);
  for (let count = 0, crossings = 0; count < MAX_FRAMES && slots.isOnStack; count++) {
    const returnAddress = heap.target.codeAddress(slots.get('returnAddress') ?? 0n);
    const caller = { pc: returnAddress, sp: slots.callerSp, fp: slots.get('callerFp') ?? 0n };
    if (codes.isNative(caller.pc) === (crossings % 2 === 1)) crossings++;
    if (crossings === CROSSINGS) {
      // The C++ in between has used the register of the roots, and saved it in a place that only its tables know.
      const { clobbered, roots } = heap.processor.registers;
      const registers = { ...caller, ...clobbered, [roots]: undefined };
      return codes.builtinAt(caller.pc) && { id: { sp, pc }, registers };
    }
    slots = new Slots(heap, caller.fp, caller.sp);
  }
  return undefined;
}

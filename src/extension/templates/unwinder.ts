// Finds the callers of generated code that keeps a frame pointer. Save to reload it in a running session,
// and use Explain Frame, in the Call Stack's context menu, to see what it answered.
import { defineUnwinder } from 'framewright';

const MAX_FRAME_SIZE = 0x10000n;

export default defineUnwinder({
  name: 'my-unwinder',

  // Only generated code: gdb knows the frames of programs and libraries.
  takesModule: () => false,

  unwind(frame, target) {
    // Return undefined for a frame that is not yours, and the next unwinder gets it.
    const fp = frame.register('fp');
    if (fp === undefined || fp < frame.sp || fp - frame.sp > MAX_FRAME_SIZE) return undefined;
    const start = target.regionAt(frame.pc)?.start;
    if (target.analysis.isInPrologue(frame.pc, start) || target.analysis.isFrameDestroyed(frame.pc, start))
      return undefined;

    const callerSp = fp + 16n;
    return {
      // Who THIS frame is. Stepping needs the same id at each of its instructions.
      id: { sp: callerSp, pc: start ?? 0n },
      // The CALLER's registers. Callee-saved ones that you leave out keep their value.
      registers: { pc: target.readPointer(fp + 8n), sp: callerSp, fp: target.readPointer(fp) },
    };
  },
});

// Finds the callers of generated code that keeps a frame pointer. Save to reload it in a running session,
// and use Explain Frame, in the Call Stack's context menu, to see what it answered.
import { defineUnwinder } from 'framewright';

export default defineUnwinder({
  name: 'my-unwinder',

  // Only generated code: gdb knows the frames of programs and libraries.
  takesModule: () => false,

  unwind(frame, target) {
    // Return undefined for a frame that is not yours, and the next unwinder gets it.
    const fp = frame.register('fp');
    if (fp === undefined) return undefined;
    const callerSp = fp + 16n;

    // Check before you claim. Where code keeps no frame pointer, or has not set it yet, fp is still a caller's,
    // and following it would skip frames. This asks the instructions; replace it with what you know of your code.
    const analysed = target.analysis.unwind(frame, target.regionAt(frame.pc)?.start);
    if (!analysed || 'end' in analysed || analysed.registers.sp !== callerSp) return undefined;

    return {
      // Who THIS frame is. Stepping needs the same id at each of its instructions.
      id: { sp: callerSp, pc: analysed.id.pc },
      // The CALLER's registers. Callee-saved ones that you leave out keep their value, so give those that the code saved.
      registers: { ...analysed.registers, pc: target.readPointer(fp + 8n), sp: callerSp },
    };
  },
});

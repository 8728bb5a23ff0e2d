// V8's code has no unwind tables, but its frames keep the frame pointer: it points at the caller's
// frame pointer, and the return address follows that.
import { defineUnwinder } from 'framewright';

export default defineUnwinder({
  name: 'v8-frame-pointers',
  activate: (target) => target.symbol('v8dbg_SmiTag') !== undefined,

  unwind(frame, target) {
    // V8's code is either generated, and so in no file, or one of the builtins in node itself.
    const isV8 = !target.moduleAt(frame.pc) || target.symbolAt(frame.pc)?.name.startsWith('Builtins_');
    const fp = frame.register('fp');
    if (!isV8 || fp === undefined || fp < frame.sp) return undefined;

    return {
      id: { sp: fp + 16n, pc: 0n },
      registers: {
        pc: target.readPointer(fp + 8n),
        sp: fp + 16n,
        fp: target.readPointer(fp),
        // JavaScript uses these freely, so the callers' values are lost.
        ...{ rbx: undefined, r12: undefined, r13: undefined, r14: undefined, r15: undefined },
      },
    };
  },
});

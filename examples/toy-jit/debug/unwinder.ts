// Tells gdb who called a Toy function. With it come Step Out, and the variables of the callers in C.
import { defineUnwinder } from 'framewright';
import { frameBase, functionAt, isOutsideFrame, runsToy } from './toy-code';

export default defineUnwinder({
  name: 'toy',
  activate: runsToy,

  unwind(frame, target) {
    const code = functionAt(frame.pc, target);
    if (!code) return undefined; // not Toy's code, so gdb will see to it

    const rbx = frame.register('rbx');
    const base = frameBase(frame, rbx, code);
    if (base === undefined) return undefined;

    const callerSp = base + 16n;
    return {
      // This frame's identity, which must be the same at each of its instructions.
      id: { sp: callerSp, pc: code.start },
      // The caller's registers. Toy leaves the other callee-saved ones alone, so they need no mention.
      registers: {
        pc: target.readPointer(base + 8n),
        sp: callerSp,
        rbx: isOutsideFrame(frame.pc, code) ? rbx : target.readPointer(base),
      },
    };
  },
});

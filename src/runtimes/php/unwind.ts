/** Finds the callers of the code that has no unwind tables: the JIT's, and the switch between fibers. */
import { attempt, type PendingFrame, type StackEnd, type UnwindInfo } from '../../api';
import type { Php } from './detect';
import { jitBufferAt } from './jit';
import type { JitBuffer } from './processors/processor';

export function unwind(php: Php, frame: PendingFrame): UnwindInfo | StackEnd | undefined {
  const buffer = jitBufferAt(php, frame.pc);
  if (buffer) return unwindJitCode(php, frame, buffer);
  const { target, module } = php;
  const symbol = target.moduleAt(frame.pc)?.path === module ? target.symbolAt(frame.pc) : undefined;
  return symbol?.name === 'jump_fcontext' ? unwindSwitch(php, frame, symbol.start) : undefined;
}

function unwindSwitch({ target, processor }: Php, frame: PendingFrame, start: bigint): UnwindInfo | StackEnd {
  const registers = attempt(() => processor.callerOfSwitch(target, frame, start));
  // A fiber that is only starting has no caller.
  if (!registers || !attempt(() => processor.followsCall(target, registers.pc)))
    return { end: 'PHP is switching fibers' };
  return { id: { sp: registers.sp, pc: start }, registers };
}

/** The interpreter's loop jumps there, so the caller is the loop's. */
function unwindJitCode(php: Php, frame: PendingFrame, buffer: JitBuffer): UnwindInfo | StackEnd {
  const { target, processor, loop } = php;
  const search = (): UnwindInfo | undefined => {
    for (const sp of processor.callerStackPointers(target, frame, loop, buffer)) {
      const found = attempt(() => callerAt(php, sp));
      if (found) return found;
    }
    return undefined;
  };
  return attempt(search) ?? { end: "PHP's JIT code is running, but the interpreter's frame is not where it belongs" };
}

function callerAt({ target, processor, loop }: Php, sp: bigint): UnwindInfo | undefined {
  const pc = target.codeAddress(target.readPointer(sp + loop.slots.pc));
  if (!target.moduleAt(pc) || !processor.followsCall(target, pc)) return undefined;
  const saved = Object.entries(loop.slots).map(([name, offset]) => [name, target.readPointer(sp + offset)] as const);
  // gdb gives the loop's frame this identity too, so a step sees one frame whether it runs compiled code or not.
  return { id: { sp, pc: loop.start }, registers: { ...Object.fromEntries(saved), pc, sp } };
}

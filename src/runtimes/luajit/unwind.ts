/**
 * Finds the caller of the VM's frames. Traces have no unwind tables. The interpreter has one rule for all of its code,
 * which is wrong in its prologues, epilogues and helpers, and wherever a trace is entered or left.
 */
import { attempt, type PendingFrame, type StackEnd, type UnwindInfo } from '../../api';
import { agentCodeAt } from './agent-page';
import type { LuaJit } from './detect';
import { holds } from './processors/processor';
import { entryOf, isHelper } from './stack/entries';

export function unwind(lua: LuaJit, frame: PendingFrame): UnwindInfo | StackEnd | undefined {
  const { target, vm } = lua;
  if (isHelper(lua, frame) || agentCodeAt(target, frame.pc) === 'function') return target.analysis.unwind(frame);
  if (holds(vm.ffiCall, frame.pc)) return target.analysis.unwind(frame, vm.ffiCall.start, vm.ffiCall.end);

  const entry = entryOf(lua, frame);
  if (!entry) return undefined;
  if (entry === 'lost') return { end: 'LuaJIT is leaving a trace, and its state does not say from where' };
  const registers = attempt(() => entry.shape.callerRegisters(target, entry.cframe, frame));
  if (!registers) return { end: "LuaJIT's frame is not in readable memory" };
  return { id: { sp: registers.sp, pc: vm.range.start }, registers, maySkip: entry.maySkip };
}

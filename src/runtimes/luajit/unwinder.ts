/**
 * Traces have no unwind tables. The interpreter has one rule for all of its code, which is wrong in its prologues,
 * epilogues and helpers, and wherever a trace is entered or left.
 */
import { attempt, type PendingFrame, type StackEnd, type Target, type UnwindInfo } from '../../api';
import { entryOf, isHelper, savedRegisters } from './entries';
import { CFRAME, SLOT } from './layout';
import { holds, type VmCode } from './vm-code';

export function unwindLuaJit(frame: PendingFrame, vm: VmCode, target: Target): UnwindInfo | StackEnd | undefined {
  const { pc } = frame;
  if (isHelper(frame, vm)) return target.analysis.unwind(frame);
  if (holds(vm.ffiCall, pc)) return target.analysis.unwind(frame, vm.ffiCall.start, vm.ffiCall.end);

  const entry = entryOf(frame, vm, target);
  if (!entry) return undefined;
  if (entry === 'lost') return { end: 'LuaJIT is leaving a trace, and its state does not say from where' };
  const sp = entry.cframe + CFRAME.size;
  const slots: [string, bigint][] = [['pc', sp - SLOT], ...savedRegisters(entry, pc, vm)];
  const saved = attempt(() => slots.map(([name, address]) => [name, target.readPointer(address)] as const));
  if (!saved) return { end: "LuaJIT's frame is not in readable memory" };
  return { id: { sp, pc: vm.range.start }, registers: { sp, ...Object.fromEntries(saved) } };
}

/** Answers gdb for a frame of managed code, of a stub, or of the trampoline to which a hijacked method returns. */
import { attempt, ensure, type PendingFrame, type StackEnd, type UnwindInfo } from '../../api';
import { codeAt } from './code/lookup';
import { sectionAt } from './code/range-map';
import type { Clr } from './detect';
import type { Return } from './processors/processor';
import { hijackedReturnAddress } from './vm/threads';
import { isInRuntime, type Vm } from './vm/vm';

export function unwind(clr: Clr, frame: PendingFrame): UnwindInfo | StackEnd | undefined {
  const { vm } = clr;
  const { pc } = frame;
  if (isInRuntime(vm, pc)) return leaveRuntime(clr, frame);
  const code = attempt(() => codeAt(vm, pc));
  if (code === 'stub') return attempt(() => leaveStub(vm, frame));
  const answer = code && attempt(() => describe(vm, vm.processor.leaveMethod(vm.target, frame, code), code.part.start));
  if (answer && answer.id.sp > frame.sp) return answer;
  return code || attempt(() => sectionAt(vm, pc)) ? unknownCaller(frame) : undefined;
}

function unknownCaller({ pc }: PendingFrame): StackEnd {
  return { end: `.NET's record of its code at 0x${pc.toString(16)} is missing or damaged` };
}

/** A stub that turns out to have a frame is left to the analysis of its instructions. */
function leaveStub(vm: Vm, frame: PendingFrame): UnwindInfo | undefined {
  const way = vm.processor.leaveStub(vm.target, frame);
  const pc = returnAddress(vm, way);
  // Nothing tells where a stub starts, but its caller is the same throughout.
  return vm.processor.followsCall(vm.target, pc) ? describe(vm, way, pc - 1n) : undefined;
}

/** The trampoline's unwind table names a slot that is filled in only later. */
function leaveRuntime({ vm, hijackedSlotOffsets }: Clr, frame: PendingFrame): UnwindInfo | StackEnd | undefined {
  const { pc, sp } = frame;
  if (!hijackedSlotOffsets.has(pc)) hijackedSlotOffsets.set(pc, vm.processor.hijackedSlotOffset(vm.target, pc));
  const offset = hijackedSlotOffsets.get(pc);
  if (offset === undefined) return undefined;
  const slot = sp + offset;
  const caller = attempt(() => hijackedReturnAddress(vm, slot));
  if (caller === undefined) return unknownCaller(frame);
  return { id: { sp: slot + 8n, pc: caller - 1n }, registers: { pc: caller, sp: slot + 8n } };
}

function describe(vm: Vm, way: Return, start: bigint): UnwindInfo {
  const { sp, registers } = way;
  return { id: { sp, pc: start }, registers: { ...registers, pc: returnAddress(vm, way), sp } };
}

function returnAddress(vm: Vm, { pc, slot }: Return): bigint {
  if (!isInRuntime(vm, pc) || !vm.processor.isHijackTrampoline(vm.target, pc)) return pc;
  const original = hijackedReturnAddress(vm, slot);
  ensure(original !== undefined);
  return original;
}

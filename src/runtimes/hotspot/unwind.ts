/** Answers gdb for a frame in the code cache. */
import { attempt, type PendingFrame, type StackEnd, type UnwindInfo } from '../../api';
import { findCaller, isPossible, read } from './stack/callers';
import { Cursor } from './stack/cursor';
import { isEntryFrame } from './stack/stubs';
import { blobAt, isCompiled, routineAt, type Blob } from './vm/code-cache';
import { ENTRY_FRAME } from './vm/layouts';
import type { Vm } from './vm/vm';

/** Java code preserves no register for its caller. The other two hold the thread and the heap's base throughout. */
const LOST = { rbx: undefined, r13: undefined, r14: undefined };

export function unwind(vm: Vm, pending: PendingFrame): UnwindInfo | StackEnd | undefined {
  if (!vm.isGenerated(pending.pc)) return undefined;
  const blob = attempt(() => blobAt(vm, pending.pc));
  if (!blob) return { end: `the JVM has no record of its code at 0x${pending.pc.toString(16)}` };
  const unknown = `the caller of the JVM's code at 0x${pending.pc.toString(16)} (${blob.name}) is unknown`;
  return attempt(() => unwindIn(blob, new Cursor(vm, pending), pending)) ?? { end: unknown };
}

function unwindIn(blob: Blob, frame: Cursor, pending: PendingFrame): UnwindInfo | undefined {
  const reading = read(frame, blob);
  const caller = findCaller(frame, reading);
  const registers = caller
    ? { ...caller, ...(isEntryFrame(frame) ? savedByEntryFrame(frame) : LOST) }
    : reading.analysable && !reading.certain
      ? analyse(blob, frame, pending)
      : undefined;
  // The caller's stack pointer is the one address that stays put while the interpreter builds and removes a frame.
  return registers?.sp === undefined ? undefined : { id: { sp: registers.sp, pc: blob.start }, registers };
}

function savedByEntryFrame(frame: Cursor): UnwindInfo['registers'] {
  const saved = Object.entries(ENTRY_FRAME.savedRegisters);
  return Object.fromEntries(saved.map(([name, offset]) => [name, frame.read(frame.register('fp') + offset)]));
}

function analyse(blob: Blob, frame: Cursor, pending: PendingFrame): UnwindInfo['registers'] | undefined {
  const { vm } = frame;
  const routine = routineAt(vm, frame.pc);
  const result = vm.target.analysis.unwind(pending, routine?.start, routine?.end);
  if (!result || 'end' in result) return undefined;
  const { pc = 0n, sp = 0n } = result.registers;
  // C++ calls some stubs too, but never a method.
  if (!vm.isGenerated(pc)) return isCompiled(blob) ? undefined : result.registers;
  const fp = 'rbp' in result.registers ? result.registers.rbp : frame.optional('fp');
  return fp !== undefined && isPossible(frame, { pc, sp, fp }) ? result.registers : undefined;
}

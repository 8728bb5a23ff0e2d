/** Answers gdb for a frame in the code cache. */
import { attempt, type PendingFrame, type StackEnd, type UnwindInfo } from '../../api';
import type { Jvm } from './detect';
import { Cursor } from './stack/cursor';
import { blobAt, isCompiled, isInEntryFrame, isUpcall, routineAt, type Blob } from './vm/code-cache';

type Registers = UnwindInfo['registers'];

export function unwind(jvm: Jvm, pending: PendingFrame): UnwindInfo | StackEnd | undefined {
  const { vm } = jvm;
  if (!vm.isGenerated(pending.pc)) return undefined;
  const blob = attempt(() => blobAt(vm, pending.pc));
  if (!blob) return { end: `the JVM has no record of its code at 0x${pending.pc.toString(16)}` };
  const unknown = `the caller of the JVM's code at 0x${pending.pc.toString(16)} (${blob.name}) is unknown`;
  return attempt(() => unwindIn(jvm, blob, pending)) ?? { end: unknown };
}

function unwindIn(jvm: Jvm, blob: Blob, pending: PendingFrame): UnwindInfo | undefined {
  const frame = new Cursor(jvm.vm, pending);
  const reading = jvm.callers.read(frame, blob);
  const caller = jvm.callers.find(frame, reading);
  const { link } = jvm.vm.frames.registers;
  const registers = caller
    ? { ...caller, ...savedRegisters(jvm, frame, blob), ...(link && { [link]: caller.pc }) }
    : reading.analysable && !reading.certain
      ? analyse(jvm, blob, frame, pending)
      : undefined;
  // The caller's stack pointer is the one address that stays put while the interpreter builds and removes a frame.
  return registers?.sp === undefined ? undefined : { id: { sp: registers.sp, pc: blob.start }, registers };
}

/** Java code preserves no register for its caller, so the stubs through which native code calls it save them. */
function savedRegisters({ vm, processor }: Jvm, frame: Cursor, blob: Blob): Registers {
  if (isUpcall(vm, blob)) return processor.readUpcall(frame, blob)?.savedRegisters ?? {};
  const { entry, registers } = vm.frames;
  if (!isInEntryFrame(vm, frame.pc)) return registers.clobbered;
  const saved = Object.entries(entry.savedRegisters);
  return Object.fromEntries(saved.map(([name, offset]) => [name, frame.read(frame.register('fp') + offset)]));
}

function analyse({ vm, callers }: Jvm, blob: Blob, frame: Cursor, pending: PendingFrame): Registers | undefined {
  const routine = routineAt(vm, frame.pc);
  const result = vm.target.analysis.unwind(pending, routine?.start, routine?.end);
  if (!result || 'end' in result) return undefined;
  const { pc = 0n, sp = 0n } = result.registers;
  // C++ calls some stubs too, but never a method.
  if (!vm.isGenerated(pc)) return isCompiled(vm, blob) ? undefined : result.registers;
  const { framePointer } = vm.frames.registers;
  const fp = framePointer in result.registers ? result.registers[framePointer] : frame.optional('fp');
  return fp !== undefined && callers.isPossible(frame, { pc, sp, fp }) ? result.registers : undefined;
}

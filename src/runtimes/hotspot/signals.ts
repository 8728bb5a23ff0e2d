/** Tells the signals that the JVM raises on purpose from the crashes of native code. */
import { basename } from 'node:path';
import { attempt, type PendingFrame, type Signal } from '../../api';
import type { Structs } from './vm/structs';

/** Null checks, safepoint polls, stack probes, divisions by zero, reads of truncated mapped files, and traps. */
const FAULTS = ['SIGSEGV', 'SIGBUS', 'SIGFPE', 'SIGILL'];
/** Ignored by the JVM; a thread dump or a tool's attach; suspending a thread; waking one from blocking I/O. */
const ROUTINE = ['SIGPIPE', 'SIGXFSZ', 'SIGQUIT', 'SIGUSR2', 'SIG62'];
export const SIGNALS = [...FAULTS, ...ROUTINE];

/** The JVM's way to test whether an address is readable. */
const PROBE = /SafeFetch/;

export function passesSignal(vm: Structs, { name, code }: Signal, { pc }: PendingFrame): boolean {
  if (!FAULTS.includes(name)) return true;
  if (code <= 0) return false;
  // Should the JVM not expect a fault in its generated code after all, it aborts, with the fault still on the stack.
  if (attempt(() => vm.isGenerated(pc)) ?? mayBeGenerated(vm, pc)) return true;
  if (basename(vm.target.moduleAt(pc)?.path ?? '') !== 'libjvm.so') return false;
  // Any other fault in the JVM's own code comes from a bad argument of a JNI function, or from a damaged heap.
  return name === 'SIGBUS' || PROBE.test(vm.target.symbolAt(pc)?.name ?? '');
}

/** For JDK 8, whose tables give no bounds of the code cache. A jump into nowhere is still a crash. */
function mayBeGenerated({ target }: Structs, pc: bigint): boolean {
  return !target.moduleAt(pc) && attempt(() => target.readU8(pc)) !== undefined;
}

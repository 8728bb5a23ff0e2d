/** Tells the signals that the JVM raises on purpose from the crashes of native code. */
import { basename } from 'node:path';
import { attempt, type PendingFrame, type Signal, type SignalRange } from '../../api';
import { EVERYWHERE, generatedInstruction } from '../signal-ranges';
import type { Structs } from './vm/structs';

/** Null checks, safepoint polls, stack probes, divisions by zero, reads of truncated mapped files, and traps. */
const FAULTS = ['SIGSEGV', 'SIGBUS', 'SIGFPE', 'SIGILL'];
/** Ignored by the JVM; a thread dump or a tool's attach; suspending a thread; waking one from blocking I/O. */
const ROUTINE = ['SIGPIPE', 'SIGXFSZ', 'SIGQUIT', 'SIGUSR2', 'SIG62'];
export const SIGNALS = [...FAULTS, ...ROUTINE];

/** The JVM's way to test whether an address is readable. */
const PROBE = /SafeFetch/;

/** Should the JVM not expect a fault in its generated code after all, it aborts, with the fault still on the stack. */
export function signalRanges(vm: Structs, { name, code }: Signal, { pc }: PendingFrame): SignalRange[] {
  if (!FAULTS.includes(name)) return [EVERYWHERE];
  if (code <= 0) return [];
  // The code cache is reserved once, for the life of the JVM. The tables of JDK 8 do not give its bounds.
  const cache = attempt(() => vm.codeCacheBounds());
  return cache ? [cache] : generatedInstruction(vm.target, pc);
}

/** For a fault outside generated code. */
export function passesSignal({ target }: Structs, { name, code }: Signal, { pc }: PendingFrame): boolean {
  if (code <= 0 || basename(target.moduleAt(pc)?.path ?? '') !== 'libjvm.so') return false;
  // Any other fault in the JVM's own code comes from a bad argument of a JNI function, or from a damaged heap.
  return name === 'SIGBUS' || PROBE.test(target.symbolAt(pc)?.name ?? '');
}

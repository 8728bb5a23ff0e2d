import { readFileSync } from 'node:fs';
import type { Debuggee } from '../adapter/debuggee/debuggee';
import type { Stop } from '../adapter/stop/stop';
import { FAULT_SIGNALS, isCrashSignal } from '../common/crash-signals';
import { inElfFile } from '../common/elf';
import { exitCodeOfSignal, signalNumber, type StopCause } from '../gdb/mi/stops';
import { RUNTIME_SIGNS } from '../hooks/protocol';

const GO_PANIC_CODE = 2;

export function isFault({ cause }: Stop): boolean {
  return cause.kind === 'signal' && FAULT_SIGNALS.includes(cause.signal.name);
}

/** Whether the stop is for a signal that the program handles or ignores, as runtimes do with SIGSEGV and SIGPIPE. */
export function survives({ config, backend }: Debuggee, { cause, thread }: Stop): boolean {
  const pid = backend.gdb.inferiors.pidOf(thread);
  // Whether a sanitizer lets the program go on shows only afterwards.
  if (cause.kind === 'sanitizer') return true;
  if (cause.kind !== 'signal' || pid === undefined || config.target.kind === 'core') return false;
  if (['SIGWINCH', 'SIGCONT', 'SIGURG'].includes(cause.signal.name)) return true;
  // gdb keeps the first two from the program, and abort() ends it even if its handler returns.
  if (['SIGTRAP', 'SIGINT', 'SIGABRT'].includes(cause.signal.name)) return false;
  // Go's handler only reports a fault, and exits. The faults that it makes panics of are no stops.
  if (FAULT_SIGNALS.includes(cause.signal.name) && config.builtins.enabled.go !== false && isGo(pid)) return false;
  // A child that is ended from outside is its parent's business.
  const isFollowedChild = config.gdbSettings.followForks === 'both' && backend.gdb.inferiors.isChild(pid);
  if (!isCrashSignal(cause.signal.name) && cause.signal.name !== 'SIGSYS' && isFollowedChild) return true;
  const number = signalNumber(cause.signal.name);
  const masks = [...readFileSync(`/proc/${pid}/status`, 'latin1').matchAll(/^Sig(?:Ign|Cgt):\s*(\w+)/gm)];
  return number > 0 && masks.some(([, mask]) => (BigInt(`0x${mask}`) >> BigInt(number - 1)) & 1n);
}

function isGo(pid: number): boolean {
  return inElfFile(`/proc/${pid}/exe`, (elf) => elf.sectionNames().includes(RUNTIME_SIGNS.go?.section ?? '')) ?? false;
}

/** What nothing has caught, if the stop is for that. */
export function exceptionOf(cause: StopCause): { type: string; message: string } | undefined {
  return cause.kind === 'script' ? cause.exception : undefined;
}

/** For a program that we end at a stop: the code that a shell would give if the signal, or Ctrl+C, had ended it. */
export function exitCodeOfStop(cause: StopCause): number {
  if (cause.kind === 'pause') return exitCodeOfSignal(signalNumber('SIGINT'));
  if (cause.kind === 'script' && cause.runtime === 'go') return GO_PANIC_CODE;
  return cause.kind === 'signal' ? exitCodeOfSignal(signalNumber(cause.signal.name)) : 1;
}

import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { exitCodeOfSignal, type Exit } from '../commands/execution';
import type { Gdb } from '../gdb';
import type { Inferiors } from '../state/inferiors';
import { tracerOf } from '../state/interrupts';

const POLL_INTERVAL = 500;
const KILLED: Exit = {
  code: exitCodeOfSignal(constants.signals.SIGKILL),
  signal: { name: 'SIGKILL', meaning: 'Killed' },
};

/** gdb does not notice when a stopped program is killed, and then fails at every attempt to resume it. */
export function watchForKill(
  gdb: Gdb,
  inferiors: Inferiors,
  isStopped: () => boolean,
  onKilled: (exit: Exit) => void,
): void {
  const timer = setInterval(() => {
    const { processes } = inferiors;
    if (
      isStopped() &&
      processes.length > 0 &&
      processes.every((pid) => wasKilled(pid) && tracerOf(pid) === gdb.process.pid)
    )
      onKilled(KILLED);
  }, POLL_INTERVAL).unref();
  void gdb.exited.then(() => clearInterval(timer));
}

function wasKilled(pid: number): boolean {
  try {
    // After the name come the state, and last the exit status. A first thread that has merely ended has status 0.
    const fields = readFileSync(`/proc/${pid}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .trim()
      .split(' ');
    return fields[0] === 'Z' && Number(fields[49]) === constants.signals.SIGKILL;
  } catch {
    return false;
  }
}

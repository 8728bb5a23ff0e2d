/**
 * Fault: gdb does not notice when a stopped program is killed, and then fails at every attempt to resume it.
 * Versions: seen in 13.1; no release is known to be free of it.
 * Remedy: while the program is stopped, look at its state in /proc now and then.
 * To retire: delete its entry in index.ts.
 */
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { exitCodeOfSignal, type Exit } from '../mi/stops';
import type { WorkaroundFactory } from './workaround';

const POLL_INTERVAL = 500;
const KILLED: Exit = {
  code: exitCodeOfSignal(constants.signals.SIGKILL),
  signal: { name: 'SIGKILL', meaning: 'Killed' },
};

export const unnoticedKill: WorkaroundFactory = ({ gdb, state }) => {
  const timer = setInterval(() => {
    const { processes } = gdb.inferiors;
    if (state.phase() !== 'stopped' || processes.length === 0) return;
    if (processes.every((pid) => wasKilled(pid) && gdb.process.traces(pid))) state.onEnded(KILLED);
  }, POLL_INTERVAL).unref();
  void gdb.exited.then(() => clearInterval(timer));
  return {};
};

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

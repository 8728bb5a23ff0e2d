/**
 * Fault: gdb does not notice when a stopped program is killed, and then fails at every attempt to resume it.
 * Versions: seen in 13.1; no release is known to be free of it.
 * Remedy: while the program is stopped, look at its state in /proc now and then.
 * To retire: delete its entry in index.ts.
 */
import { KILLED } from '../mi/stops';
import { statusOf } from '../process/status';
import type { WorkaroundFactory } from './workaround';

const POLL_INTERVAL = 500;

export const unnoticedKill: WorkaroundFactory = ({ gdb, state }) => {
  const timer = setInterval(() => {
    const { processes } = gdb.inferiors;
    if (state.phase() !== 'stopped' || processes.length === 0) return;
    if (processes.every((pid) => statusOf(pid)?.wasKilled && gdb.process.traces(pid))) state.onEnded(KILLED);
  }, POLL_INTERVAL).unref();
  void gdb.exited.then(() => clearInterval(timer));
  return {};
};

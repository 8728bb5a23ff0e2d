/**
 * Fault: gdb does not notice when a stopped program is killed, and then fails at every attempt to resume it. If a
 *   program dies while gdb handles an event of its, gdb stops listening, and reports neither a stop nor the exit.
 * Versions: seen in 13.1; no release is known to be free of it.
 * Remedy: look at the processes' state in /proc now and then.
 * To retire: delete its entry in index.ts.
 */
import { KILLED } from '../mi/stops';
import { statusOf } from '../process/status';
import type { WorkaroundFactory } from './workaround';

const POLL_INTERVAL = 500;

export const unnoticedKill: WorkaroundFactory = ({ gdb, state }) => {
  /** Other ids may be a server's, or another container's. */
  const local = new Set<number>();
  const wasKilled = (pid: number): boolean => statusOf(pid)?.wasKilled === true && gdb.process.traces(pid);
  const isDead = (pid: number): boolean => wasKilled(pid) || (local.has(pid) && !statusOf(pid));
  /** As a rule, gdb reports the end of a running program at once. It may be busy, though, or its news on the way. */
  let wait: 'none' | 'asked' | 'answered' = 'none';

  gdb.events.on('processStarted', ({ pid }) => {
    wait = 'none';
    if (gdb.process.traces(pid)) local.add(pid);
    else local.delete(pid);
  });

  const timer = setInterval(() => {
    const { processes, threads } = gdb.inferiors;
    if (processes.length === 0) return;
    if (state.phase() === 'stopped' && processes.every(wasKilled)) state.onEnded(KILLED);
    if (state.phase() !== 'running' || !processes.every(isDead)) return;
    if (wait === 'none') {
      wait = 'asked';
      gdb.caughtUp().then(
        () => (wait = 'answered'),
        () => undefined,
      );
    } else if (wait === 'answered') {
      // Of a process that it has collected, gdb does not tell how it ended. One of several threads may have called `exit`.
      state.onEnded(processes.every(wasKilled) || threads.length === processes.length ? KILLED : undefined);
    }
  }, POLL_INTERVAL).unref();
  void gdb.exited.then(() => clearInterval(timer));
  return {};
};

/**
 * Fault: if one process ends while gdb is stopping the others, gdb keeps the news for the next resume. There it cancels
 *   a step, and has gdb report the breakpoint that the program stands at once more.
 * Versions: seen in 13.1; no release is known to be free of it.
 * Remedy: before a move, resume such a process alone, so that gdb reports its end first.
 * To retire: delete its entry in index.ts.
 */
import type { Gdb } from '../gdb';
import type { WorkaroundFactory } from './workaround';

const WAKE_INTERVAL = 2;

export const uncollectedExit: WorkaroundFactory = ({ gdb, soleRunner }) => {
  let waking: NodeJS.Timeout | undefined;
  const stopWaking = (): undefined => void clearInterval(waking);
  void gdb.exited.then(stopWaking);

  async function resumeAlone(thread: number): Promise<void> {
    // Each time it wakes, gdb looks at one process at random, and sleeps again if that one does not run.
    stopWaking();
    waking = setInterval(() => gdb.process.signalGroup('SIGCHLD'), WAKE_INTERVAL).unref();
    try {
      await Promise.all([
        gdb.console('set schedule-multiple off'),
        gdb.sendSilently('-exec-continue', [], { thread }),
        gdb.console('set schedule-multiple on'),
      ]);
    } catch (error) {
      stopWaking();
      throw error;
    }
  }

  return {
    beforeMove() {
      const thread = soleRunner() === undefined ? threadOfEndedProcess(gdb) : undefined;
      return thread === undefined ? undefined : resumeAlone(thread);
    },
    onStopped: stopWaking,
  };
};

function threadOfEndedProcess({ inferiors, process }: Gdb): number | undefined {
  const ended = inferiors.processes.filter((pid) => !process.traces(pid));
  // If gdb traces none of them, they are on another machine.
  if (ended.length === 0 || ended.length === inferiors.processes.length) return undefined;
  return inferiors.threads.find((thread) => inferiors.pidOf(thread) === ended[0]);
}

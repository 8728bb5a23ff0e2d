/** A second thread, which ends the host when a hook overruns its time or its memory, or the adapter is gone. */
import { isMainThread, Worker, workerData as given } from 'node:worker_threads';
import { Deadline, endForOverrun } from './deadline';
import { endHost, report } from './descriptors';

interface WatchdogSetup {
  memory: SharedArrayBuffer;
  timeout: number;
  adapterPid: number;
}

/** How long to wait for a stack trace; a hook that is blocked in a system call never gives one. */
const INTERRUPT_WAIT = 500;
const MAX_MEMORY_MB = 2048;

export function startWatchdog(script: string, deadline: Deadline, timeout: number): void {
  const workerData: WatchdogSetup = { memory: deadline.memory, timeout, adapterPid: process.ppid };
  new Worker(script, { workerData, stdout: true, stderr: true });
}

function watch({ memory, timeout, adapterPid }: WatchdogSetup): void {
  const deadline = new Deadline(memory);
  let interrupting = false;
  setInterval(
    () => {
      if (process.ppid !== adapterPid) endHost();
      // The limit on the heap does not cover buffers.
      if (process.memoryUsage.rss() > MAX_MEMORY_MB * 2 ** 20) {
        report({ type: 'fatal', problem: `used more than ${MAX_MEMORY_MB} MB of memory` });
        endHost();
      }
      const id = deadline.overrunBy();
      if (interrupting || id === 0) return;
      interrupting = true;
      setTimeout(() => endForOverrun(id, timeout), INTERRUPT_WAIT);
      interruptMainThread().then(
        (stack) => endForOverrun(id, timeout, stack),
        () => endForOverrun(id, timeout),
      );
    },
    Math.min(Math.max(timeout / 10, 10), 250),
  );
}

/** Stops the main thread where it is, and tells where that is in the form of a stack trace. */
async function interruptMainThread(): Promise<string> {
  const { Session } = await import('node:inspector');
  const session = new Session();
  session.connectToMainThread();
  const files = new Map<string, string>();
  session.on('Debugger.scriptParsed', ({ params }) => files.set(params.scriptId, params.url));
  return new Promise((resolve) => {
    session.on('Debugger.paused', ({ params }) => {
      const lines = params.callFrames.map(({ location: { scriptId, lineNumber, columnNumber = 0 } }) => {
        return `    at ${files.get(scriptId)}:${lineNumber + 1}:${columnNumber + 1}`;
      });
      resolve(lines.join('\n'));
    });
    session.post('Debugger.enable');
    session.post('Debugger.pause');
  });
}

// This file is also a bundle of its own, so that the thread does not load the whole host again.
if (!isMainThread) watch(given as WatchdogSetup);

/** A program that runs beside gdb, such as a debug server or a build. Neither it nor its children outlive us. */
import { spawn, type ChildProcessByStdio } from 'node:child_process';
import type { Readable } from 'node:stream';
import { within } from '../../common/waiting';
import { startGroupWatchdog } from './watchdog';

export interface HelperEnd {
  /** The rest of a sentence, such as "exited with code 1". */
  how: string;
  hasFailed: boolean;
}

/** Its last output may be on the way when it exits, but a child of its own can hold the pipes open for ever. */
const LAST_OUTPUT_WAIT = 200;
/** For one that has a probe or a lock to let go of. */
const TERMINATION_GRACE = 2000;

export class HelperProcess {
  readonly child: ChildProcessByStdio<null, Readable, Readable>;
  /** Resolves when the first process has ended, and its output has been read. */
  readonly ended: Promise<HelperEnd>;
  private readonly stopWatchdog: (() => void) | undefined;
  private stopping: Promise<void> | undefined;

  constructor(path: string, args: string[], options: { cwd: string; env?: NodeJS.ProcessEnv }) {
    // A process group of its own, so that one signal reaches all that a wrapper script has started.
    const child = (this.child = spawn(path, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'], detached: true }));
    this.stopWatchdog = child.pid === undefined ? undefined : startGroupWatchdog(child.pid);
    const closed = new Promise((resolve) => child.on('close', resolve));
    this.ended = new Promise((resolve) => {
      child.on('error', (error) => resolve({ how: `could not be started (${error.message})`, hasFailed: true }));
      child.on('exit', (code, signal) => {
        const how = signal ? `was ended by ${signal}` : `exited with code ${code}`;
        void within(LAST_OUTPUT_WAIT, closed).then(() => resolve({ how, hasFailed: code !== 0 }));
      });
    });
  }

  /** Ends the whole group, by force if need be. It can be called again. */
  stop(): Promise<void> {
    this.stopping ??= (async () => {
      this.signal('SIGTERM');
      // The output ends only with the last process that shares it.
      const { stdout } = this.child;
      const closed = stdout?.closed === false && new Promise((resolve) => stdout.on('close', resolve));
      await within(TERMINATION_GRACE, Promise.all([this.ended, closed]));
      this.signal('SIGKILL');
      await within(TERMINATION_GRACE, this.ended);
      this.release();
    })();
    return this.stopping;
  }

  /** Leaves alone whatever of the group still runs. */
  release(): void {
    this.stopping ??= Promise.resolve();
    this.stopWatchdog?.();
    for (const stream of this.child.stdio ?? []) stream?.destroy();
  }

  private signal(name: NodeJS.Signals): void {
    try {
      if (this.child.pid !== undefined) process.kill(-this.child.pid, name);
    } catch {
      // None of them is left.
    }
  }
}

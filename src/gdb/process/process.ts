import { spawn, type ChildProcess } from 'node:child_process';
import type { Duplex, Writable } from 'node:stream';
import { gdbEnvironment, pythonIsolation } from './environment';
import { STEP_IN_PLACE } from '../workarounds/guarded-pages';
import { END_INIT_FILE_LOG } from '../workarounds/init-file-log';
import { startWatchdog } from './watchdog';
import { ANSWER_DESCRIPTOR, readLogMessages, readSideStream, streamsDrained } from './side-stream';
import { Throttle } from './throttle';
import { tracerOf } from './tracer';

export interface GdbOptions {
  path: string;
  args: string[];
  env?: Record<string, string>;
  cwd: string;
  /** Descriptors for gdb to inherit, as 3, 4 and 6. */
  inherit: (number | 'pipe' | 'ignore')[];
  /** Where gdb's text ends up. gdb waits while that is full. */
  outlet?: Writable;
  /** For the message of a logpoint. All that gdb printed before has been read, and the program is held. */
  onLogMessage?: (text: string) => void;
}

export interface ProcessListener {
  mi(chunk: Buffer): void;
  /** What gdb's children write, and gdb itself when it crashes. */
  sideText(text: string): void;
  /** Called once, with a sentence that says how. */
  gone(sentence: string, isClean: boolean): void;
}

/** gdb's last output may be on the way when it exits, but a child of gdb's can hold the pipes open for ever. */
const LAST_OUTPUT_WAIT = 100;
/** More than a flooding program queues, so that gdb's answers do not wait for that. */
const BACKLOG_LIMIT = 192 * 1024;

/** gdb as a process: its start, its pipes and its end. */
export class GdbProcess {
  /** The environment variables that a program would get otherwise from gdb than from us. */
  readonly changedVariables: string[];
  /** The same for Python's, with the values that gdb got. */
  readonly pythonVariables: NodeJS.ProcessEnv;
  private readonly child: ChildProcess;
  private readonly throttle: Throttle | undefined;
  private isGone = false;

  constructor({ path, args, env, cwd, inherit, outlet, onLogMessage }: GdbOptions, listener: ProcessListener) {
    const changes = { ...env, ...gdbEnvironment({ ...process.env, ...env }) };
    // gdb itself adds the last two.
    this.changedVariables = [...Object.keys(changes), 'LINES', 'COLUMNS'];
    this.pythonVariables = pythonIsolation(env);
    const fixed = ['--interpreter=mi3', '--quiet', '-iex', 'set auto-load local-gdbinit off', ...END_INIT_FILE_LOG];
    const child = (this.child = spawn(path, [...fixed, ...STEP_IN_PLACE, ...args], {
      cwd,
      env: { ...process.env, ...this.pythonVariables, ...changes },
      stdio: ['pipe', 'pipe', 'pipe', inherit[0] ?? 'ignore', inherit[1] ?? 'ignore', 'pipe', inherit[2] ?? 'ignore'],
      // Ctrl+C in our terminal is ours to handle.
      detached: true,
    }));
    child.stdin?.on('error', () => undefined);
    child.stdout?.on('data', (chunk: Buffer) => listener.mi(chunk));
    this.throttle = outlet && new Throttle(() => outlet, BACKLOG_LIMIT);
    if (child.stderr) {
      const answers = this.pipe(ANSWER_DESCRIPTOR).on('error', () => undefined);
      const caughtUp = (): Promise<void> => this.caughtUp();
      readSideStream(this.pipe(2), answers, caughtUp, (text) => listener.sideText(text));
      readLogMessages(answers, (text) => caughtUp().then(() => onLogMessage?.(text)));
      for (const descriptor of [1, 2, ANSWER_DESCRIPTOR]) this.throttle?.govern(this.pipe(descriptor));
    }

    const stopWatchdog = child.pid === undefined ? undefined : startWatchdog(child.pid);
    const finish = (sentence: string, isClean: boolean): void => {
      if (this.isGone) return;
      this.isGone = true;
      listener.gone(sentence, isClean);
    };
    child.on('error', (error) => finish(`Cannot start gdb "${path}": ${error.message}.`, false));
    child.on('exit', (code, signal) => {
      stopWatchdog?.();
      this.throttle?.release();
      // A shell command that it waited for would run on.
      if (signal) this.signalGroup('SIGTERM');
      const report = (): void =>
        finish(`gdb ${signal ? `was ended by ${signal}` : `exited with code ${code}`}.`, code === 0);
      const timer = setTimeout(report, LAST_OUTPUT_WAIT);
      child.on('close', () => (clearTimeout(timer), report()));
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  /** Whether this gdb is debugging a process here. An id from gdb may be a server's, or another container's. */
  traces(pid: number): boolean {
    return tracerOf(pid) === this.pid;
  }

  /** Our end of a pipe that gdb inherited. */
  pipe(descriptor: number): Duplex {
    return this.child.stdio[descriptor] as Duplex;
  }

  /** Commands that are sent together go in one write, and wake gdb once. */
  write(text: string): void {
    const { stdin } = this.child;
    if (stdin?.writableCorked === 0) {
      stdin.cork();
      process.nextTick(() => this.flush());
    }
    stdin?.write(text);
  }

  /** Sends what has been written now, so that gdb can start on it while we do other work. */
  flush(): void {
    this.child.stdin?.uncork();
  }

  /** Resolves when all that gdb has written so far has been read, however slow the outlet. */
  private async caughtUp(): Promise<void> {
    for (let paused: Promise<void> | undefined; ; await paused) {
      await streamsDrained();
      if (!(paused = this.throttle?.waitFor(this.pipe(1)))) return;
    }
  }

  askToExit(): void {
    // gdb must get to detach, even if nobody reads.
    this.throttle?.release();
    this.child.stdin?.end('-gdb-exit\n');
  }

  closePipes(): void {
    for (const stream of this.child.stdio) stream?.destroy();
  }

  /** Signals gdb and a shell command that it waits for. The program has a process group of its own. */
  signalGroup(signal: NodeJS.Signals): void {
    try {
      if (this.pid !== undefined && !this.isGone) process.kill(-this.pid, signal);
    } catch {
      // None of them is left.
    }
  }
}

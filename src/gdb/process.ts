import { spawn, type ChildProcess } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { gdbEnvironment } from './environment';
import { mindGdb } from './minder';
import { ANSWER_DESCRIPTOR, PLAIN_SHELL, readSideStream } from './side-stream';

export interface GdbOptions {
  path: string;
  args: string[];
  env?: Record<string, string>;
  cwd: string;
  /** Descriptors for gdb to inherit, as 3 and 4. */
  inherit: (number | 'pipe' | 'ignore')[];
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

/** gdb as a process: its start, its pipes and its end. */
export class GdbProcess {
  /** The environment variables that a program would get otherwise from gdb than from us. */
  readonly changedVariables: string[];
  private readonly child: ChildProcess;
  private isGone = false;

  constructor({ path, args, env, cwd, inherit }: GdbOptions, listener: ProcessListener) {
    const changes = { ...env, ...gdbEnvironment({ ...process.env, ...env }) };
    // gdb itself adds the last two.
    this.changedVariables = [...Object.keys(changes), 'LINES', 'COLUMNS'];
    const fixed = ['--interpreter=mi3', '--quiet', '-iex', 'set auto-load local-gdbinit off'];
    // Only our own shell knows to keep this one from the program.
    const answers = changes.SHELL === PLAIN_SHELL ? 'ignore' : 'pipe';
    const child = (this.child = spawn(path, [...fixed, ...args], {
      cwd,
      env: { ...process.env, ...changes },
      stdio: ['pipe', 'pipe', 'pipe', inherit[0] ?? 'ignore', inherit[1] ?? 'ignore', answers],
      // Ctrl+C in our terminal is ours to handle.
      detached: true,
    }));
    child.stdin?.on('error', () => undefined);
    child.stdout?.on('data', (chunk: Buffer) => listener.mi(chunk));
    if (child.stderr) readSideStream(this.pipe(2), this.pipe(ANSWER_DESCRIPTOR), (text) => listener.sideText(text));

    const dismissMinder = child.pid === undefined ? undefined : mindGdb(child.pid);
    const finish = (sentence: string, isClean: boolean): void => {
      if (this.isGone) return;
      this.isGone = true;
      listener.gone(sentence, isClean);
    };
    child.on('error', (error) => finish(`Cannot start gdb "${path}": ${error.message}.`, false));
    child.on('exit', (code, signal) => {
      dismissMinder?.();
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

  /** Our end of a pipe that gdb inherited. */
  pipe(descriptor: number): Duplex {
    return this.child.stdio[descriptor] as Duplex;
  }

  /** Commands that are sent together go in one write, and wake gdb once. */
  write(text: string): void {
    const { stdin } = this.child;
    if (stdin?.writableCorked === 0) {
      stdin.cork();
      process.nextTick(() => stdin.uncork());
    }
    stdin?.write(text);
  }

  askToExit(): void {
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

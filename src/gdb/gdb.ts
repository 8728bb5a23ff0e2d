import { spawn, type ChildProcess } from 'node:child_process';
import { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { gdbEnvironment } from './environment';
import { MiParser } from './mi/parser';
import { formatCommand, type Argument, type Context } from './mi/quoting';
import { text, type MiRecord, type MiTuple } from './mi/records';
import { mindGdb } from './minder';
import { ANSWER_DESCRIPTOR, PLAIN_SHELL, readSideStream, streamsDrained, withoutMi } from './side-stream';

/** gdb refused a command; the message is gdb's. */
export class GdbError extends Error {}

export interface GdbOptions {
  path: string;
  args: string[];
  env?: Record<string, string>;
  cwd: string;
  /** Descriptors for gdb to inherit, as 3 and 4. */
  inherit: (number | 'pipe' | 'ignore')[];
}

const EXIT_GRACE = 1500;
const QUICK_COMMAND = 500;
const ABANDON_RETRY = 200;
const ABANDON_ATTEMPTS = 50;
/** Commands that may call a function of the program's. */
const EVALUATES = /^-(data-evaluate-expression|var-create|var-assign|interpreter-exec .*console "print) /;
const LAST_WORDS_LENGTH = 2000;

interface Pending {
  line: string;
  resolve(reply: Reply): void;
  reject(error: Error): void;
  /** What becomes of the text that gdb prints for this command. */
  printed: 'pass' | 'capture' | 'drop';
  output: string;
  log: string;
  watcher?: Watcher;
  /** Hears of an error in a command that was answered when it resumed the program. */
  onLateError?: (token: number | undefined, message: string) => void;
}

/** Follows a command of the user's. */
export interface Watcher {
  /** `child` is a process that the command started. */
  print(text: string, from: 'gdb' | 'child'): void;
  /** From here on, what the command prints is passed on as `output`. */
  resumed?(): void;
}

interface Reply {
  fields: MiTuple;
  output: string;
}

/** A gdb process. Commands may be sent without waiting: gdb answers them in order. */
export class Gdb extends EventEmitter<{
  notification: [name: string, fields: MiTuple];
  /** Text that no command asked for. */
  output: [text: string];
  /** A command of the user's is over, so no `output` so far is the start of something longer. */
  performed: [];
  /** Raw MI, for the protocol log. */
  traffic: [direction: 'to gdb' | 'from gdb', text: string];
}> {
  /** Resolves, with a sentence that says how, when gdb is gone. */
  readonly exited: Promise<string>;
  /** The environment variables that a program would get otherwise from gdb than from us. */
  readonly changedVariables: string[];
  private readonly child: ChildProcess;
  private readonly pending = new Map<number, Pending>();
  private readonly inbox: MiRecord[] = [];
  private dispatchIsDue = false;
  private lastToken = 0;
  private lastWords = '';
  /** That of the command which has just ended, whose children's output may still be on its way. */
  private lastWatcher: Watcher | undefined;
  /** How many commands of the user's are under way. */
  private performing = 0;
  private farewell: string | undefined;

  constructor({ path, args, env, cwd, inherit }: GdbOptions) {
    super();
    const changes = { ...env, ...gdbEnvironment({ ...process.env, ...env }) };
    // gdb itself adds the last two.
    this.changedVariables = [...Object.keys(changes), 'LINES', 'COLUMNS'];
    const fixed = ['--interpreter=mi3', '--quiet', '-iex', 'set auto-load local-gdbinit off'];
    // Only our own shell knows to keep this one from the program.
    const answers = changes.SHELL === PLAIN_SHELL ? 'ignore' : 'pipe';
    this.child = spawn(path, [...fixed, ...args], {
      cwd,
      env: { ...process.env, ...changes },
      stdio: ['pipe', 'pipe', 'pipe', inherit[0] ?? 'ignore', inherit[1] ?? 'ignore', answers],
      // Ctrl+C in our terminal is ours to handle.
      detached: true,
    });
    const parser = new MiParser();
    this.child.stdin?.on('error', () => undefined);
    this.child.stdout?.on('data', (chunk: Buffer) => {
      if (this.listenerCount('traffic') > 0) this.emit('traffic', 'from gdb', chunk.toString());
      for (const record of parser.push(chunk)) this.inbox.push(record);
      if (!this.dispatchIsDue) this.dispatchInbox();
    });
    if (this.child.stderr)
      readSideStream(this.pipe(2), this.pipe(ANSWER_DESCRIPTOR), (output) => this.onSideText(output));
    const dismissMinder = this.child.pid === undefined ? undefined : mindGdb(this.child.pid);
    this.exited = new Promise((resolve) => {
      const finish = (sentence: string): void => resolve(this.failPending(sentence));
      this.child.on('error', (error) => finish(`Cannot start gdb "${path}": ${error.message}.`));
      this.child.on('exit', (code, signal) => {
        dismissMinder?.();
        // A shell command that it waited for would run on.
        if (signal) this.signalGroup('SIGTERM');
        const how = signal ? `was ended by ${signal}` : `exited with code ${code}`;
        // Its last output may be on the way, but a child of gdb's can hold the pipes open for ever.
        const report = (): void => {
          while (this.inbox.length > 0) this.dispatchInbox();
          finish(`gdb ${how}.${code === 0 ? '' : `\n${withoutMi(this.lastWords)}`.trimEnd()}`);
        };
        const timer = setTimeout(report, 100);
        this.child.on('close', () => (clearTimeout(timer), report()));
      });
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  /** How many commands have been sent. */
  get commandCount(): number {
    return this.lastToken;
  }

  /** Our end of a pipe that gdb inherited. */
  pipe(descriptor: number): Duplex {
    return this.child.stdio[descriptor] as Duplex;
  }

  /** Runs an MI command. What it prints is passed on as `output`. */
  async send(name: string, args: Argument[] = [], context?: Context): Promise<MiTuple> {
    return (await this.write(formatCommand(name, args, context), 'pass')).fields;
  }

  /** Runs an MI command whose printed text and warnings are of no interest to the user. */
  async sendSilently(name: string, args: Argument[] = [], context?: Context): Promise<MiTuple> {
    return (await this.write(formatCommand(name, args, context), 'drop')).fields;
  }

  /** Runs a line of MI as the user wrote it. */
  async sendVerbatim(line: string): Promise<MiTuple> {
    if (/[\r\n]/.test(line)) throw new GdbError('An MI command must be a single line.');
    return (await this.write(line, 'pass')).fields;
  }

  /** Runs one console command, even if it holds a newline, and gives its output. */
  async console(command: string, context?: Context): Promise<string> {
    return (await this.write(formatCommand('-interpreter-exec', ['console', command], context), 'capture')).output;
  }

  /**
   * Runs a console command to its very end. gdb answers when a command first resumes the program, but reads no
   * other until it is done; so the answer to a second one marks the end.
   */
  async perform(command: string, context: Context | undefined, watcher: Watcher): Promise<void> {
    const line = formatCommand('-interpreter-exec', ['console', command], context);
    const answer = this.write(line, 'capture', { watcher });
    const token = this.lastToken;
    let lateError: GdbError | undefined;
    const onLateError: Pending['onLateError'] = (of, message) => {
      if (of === token) lateError = new GdbError(message);
    };
    this.performing++;
    await Promise.allSettled([answer, this.write('-list-features', 'pass', { onLateError })]);
    this.performing--;
    this.emit('performed');
    if (this.lastWatcher === watcher) await streamsDrained();
    if (this.lastWatcher === watcher) this.lastWatcher = undefined;
    await answer;
    if (lateError) throw lateError;
  }

  /** Breaks off the command that gdb is working on, as Ctrl+C would. */
  abandonCurrent(): void {
    // Hooks have a time limit of their own.
    if (this.current && !/^-framewright-call .*(call_filters|stack_page|frames) /.test(this.current.line))
      this.signalGroup('SIGINT');
  }

  /** The same for a command or an expression of the user's, unless it is about to end: the signal might then hit the next one. */
  abandonUsersCommand(): void {
    const { current } = this;
    if (!current || (this.performing === 0 && !EVALUATES.test(current.line))) return;
    // While a loop has the program running, the signal goes to the program, and only ends that round.
    const attempt = (left: number): void => {
      if (this.current !== current || left === 0) return;
      this.abandonCurrent();
      if (this.performing > 0) setTimeout(() => attempt(left - 1), ABANDON_RETRY).unref();
    };
    setTimeout(() => attempt(ABANDON_ATTEMPTS), QUICK_COMMAND).unref();
  }

  /** Ends gdb, by force if it is busy. The kernel then ends a program that gdb started. */
  async close(grace = EXIT_GRACE): Promise<void> {
    this.child.stdin?.end('-gdb-exit\n');
    this.abandonUsersCommand();
    const timer = setTimeout(() => this.signalGroup('SIGKILL'), grace);
    await this.exited;
    clearTimeout(timer);
    for (const stream of this.child.stdio) stream?.destroy();
  }

  /** Signals gdb and a shell command that it waits for. The program has a process group of its own. */
  private signalGroup(signal: NodeJS.Signals): void {
    try {
      if (this.pid !== undefined && !this.farewell) process.kill(-this.pid, signal);
    } catch {
      // None of them is left.
    }
  }

  private write(line: string, printed: Pending['printed'], more?: Partial<Pending>): Promise<Reply> {
    if (this.farewell) return Promise.reject(new Error(this.farewell));
    const token = ++this.lastToken;
    this.emit('traffic', 'to gdb', `${token}${line}\n`);
    const { stdin } = this.child;
    // Commands that are sent together go in one write, and wake gdb once.
    if (stdin?.writableCorked === 0) {
      stdin.cork();
      process.nextTick(() => stdin.uncork());
    }
    stdin?.write(`${token}${line}\n`);
    return new Promise((resolve, reject) => {
      this.pending.set(token, { line, resolve, reject, printed, output: '', log: '', ...more });
    });
  }

  /** The command that gdb is working on. */
  private get current(): Pending | undefined {
    return this.pending.values().next().value;
  }

  /** A stop waits until all that follows from the answers before it is done: DAP wants a step's response first. */
  private dispatchInbox(): void {
    const { inbox } = this;
    const firstAnswer = inbox.findIndex(({ type }) => type === 'result');
    const isLateStop = (record: MiRecord, index: number): boolean =>
      index > firstAnswer && record.type === 'async' && record.name === 'stopped';
    const cut = firstAnswer < 0 ? -1 : inbox.findIndex(isLateStop);
    this.dispatchIsDue = cut >= 0;
    for (const record of inbox.splice(0, cut < 0 ? inbox.length : cut)) this.dispatch(record);
    if (cut >= 0) setImmediate(() => this.dispatchInbox());
  }

  private dispatch(record: MiRecord): void {
    if (record.type === 'async') return void this.emit('notification', record.name, record.fields);
    if (record.type === 'result') return this.settle(record.token, record.outcome, record.fields);
    if (record.type === 'stream' && record.stream === 'log') return this.onLog(record.text);
    const { current } = this;
    if (current?.watcher) current.watcher.print(record.text, 'gdb');
    else if (!current || current.printed === 'pass') this.emit('output', record.text);
    else if (current.printed === 'capture') current.output += record.text;
  }

  private onSideText(output: string): void {
    this.lastWords = (this.lastWords + output).slice(-LAST_WORDS_LENGTH);
    const watcher = this.lastWatcher ?? this.current?.watcher;
    if (watcher) watcher.print(output, 'child');
    else this.emit('output', withoutMi(output));
  }

  private onLog(output: string): void {
    this.lastWords = (this.lastWords + output).slice(-LAST_WORDS_LENGTH);
    // Held back, because gdb logs a command's error as well as answering with it.
    if (this.current) this.current.log += output;
    else this.emit('output', output);
  }

  private settle(token: number | undefined, outcome: string, fields: MiTuple): void {
    const pending = this.pending.get(token ?? 0);
    const error = outcome === 'error' ? (text(fields, 'msg') ?? 'gdb gave no reason') : undefined;
    // A command that resumes the program is answered a second time if the program then fails to run.
    if (!pending) return void (error && this.onLateError(token, error, fields));
    this.pending.delete(token ?? 0);
    this.lastWords = '';
    const log = error ? pending.log.replace(`${error}\n`, '') : pending.log;
    if (pending.watcher) return this.settleWatched(pending, pending.watcher, outcome, log, error);
    if (log.trim() && pending.printed !== 'drop') this.emit('output', log);
    if (error === undefined) pending.resolve({ fields, output: pending.output });
    else pending.reject(new GdbError(`${pending.output}${error}`));
  }

  private settleWatched(pending: Pending, watcher: Watcher, outcome: string, log: string, error?: string): void {
    if (outcome !== 'running') this.lastWatcher = watcher;
    // Python's traceback is in the log, and is part of the error.
    if (error !== undefined) return pending.reject(new GdbError(`${log}${error}`));
    if (log) watcher.print(log, 'gdb');
    if (outcome === 'running') watcher.resumed?.();
    pending.resolve({ fields: {}, output: '' });
  }

  private onLateError(token: number | undefined, error: string, fields: MiTuple): void {
    const { current } = this;
    if (current?.onLateError) current.log = current.log.replace(`${error}\n`, '');
    current?.onLateError?.(token, error);
    this.emit('notification', 'late-error', fields);
  }

  private failPending(sentence: string): string {
    this.farewell ??= sentence;
    for (const pending of this.pending.values()) pending.reject(new Error(this.farewell));
    this.pending.clear();
    return this.farewell;
  }
}

/** Gives `fallback` if gdb refuses; that gdb is gone is still an error. */
export async function unlessRefused<T, F>(command: Promise<T>, fallback: F): Promise<T | F> {
  try {
    return await command;
  } catch (error) {
    if (error instanceof GdbError) return fallback;
    throw error;
  }
}

import { EventEmitter } from 'node:events';
import { UserCommands } from './console/user-commands';
import { GdbEvents, type GdbEvent } from './events';
import { decodeNotification } from './mi/notifications';
import { MiParser } from './mi/parser';
import { formatCommand, type Argument, type Context } from './mi/quoting';
import { text, type MiRecord, type MiTuple } from './mi/records';
import { plainReport } from './mi/stray-records';
import { GdbProcess, type GdbOptions } from './process/process';
import { profileFor, SettingsSwitch, type Profile } from './settings/display';
import { streamsDrained } from './process/side-stream';
import { Inferiors } from './state/inferiors';
import { isLogical, LogicalThreads, type LogicalThread } from './state/logical-threads';

/** gdb refused a command; the message is gdb's. */
export class GdbError extends Error {}

const EXIT_GRACE = 1500;
const QUICK_COMMAND = 500;
const ABANDON_RETRY = 200;
/** Commands that may call a function of the program's. */
const EVALUATES =
  /^-(data-evaluate-expression|var-create|var-assign|interpreter-exec .*console "print|framewright-call [^"]*(evaluate|assign)) /;
/** What gdb says of a run that the user is not to see. */
const HIDDEN_EVENTS: GdbEvent['kind'][] = ['running', 'stopped', 'frameSelected', 'settingChanged', 'memoryChanged'];
const LAST_WORDS_LENGTH = 2000;
const MAX_HELD_LOG = 64 * 1024;

interface Pending {
  line: string;
  resolve(reply: Reply): void;
  reject(error: Error): void;
  /** What becomes of the text that gdb prints for this command. */
  printed: 'pass' | 'capture' | 'drop';
  output: string;
  log: string;
  /** Takes the command's warnings, in place of `output`. */
  onLog?: (log: string) => void;
  watcher?: Watcher;
  /** Set on both commands of `sendHidden`. */
  isHidden?: boolean;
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

/** For a gdb that garbles what commands print. */
interface OutputRepair {
  printed(text: string): string;
  /** Rewrites a command whose output `pipe` sends to the shell, and so past `printed`. */
  pipedCommand(command: string): string;
}

/**
 * The conversation with gdb. Commands may be sent without waiting: gdb answers them in order. Its own events are about
 * text; what happens to the program is in `events`.
 */
export class Gdb extends EventEmitter<{
  /** Text that no command asked for. */
  output: [text: string];
  /** gdb's warnings and errors as they come, whatever else becomes of them. */
  logged: [text: string];
  /** The `output` so far ends with all that gdb prints about a stop. The `stopped` event comes next. */
  stopPrinted: [];
  /** A command of the user's is over, so no `output` so far is the start of something longer. */
  performed: [];
  /** Raw MI, for the protocol log. */
  traffic: [direction: 'to gdb' | 'from gdb', text: string];
}> {
  /** Resolves, with a sentence that says how, when gdb is gone. */
  readonly exited: Promise<string>;
  readonly process: GdbProcess;
  readonly events = new GdbEvents();
  readonly inferiors = new Inferiors();
  readonly logicalThreads = new LogicalThreads();
  readonly userCommands = new UserCommands();
  outputRepair: OutputRepair = { printed: (output) => output, pipedCommand: (command) => command };
  quotesCaptures = false;
  private readonly pending = new Map<number, Pending>();
  private readonly inbox: MiRecord[] = [];
  private dispatchIsDue = false;
  private lastToken = 0;
  private commands = 0;
  private settings: SettingsSwitch | undefined;
  private viewLines: ((thread: LogicalThread) => { enter: string; leave: string }) | undefined;
  private lastWords = '';
  /** That of the command which has just ended, whose children's output may still be on its way. */
  private lastWatcher: Watcher | undefined;
  /** How many commands of the user's are under way. */
  private performing = 0;
  /** From the first resume of a `sendHidden` to its end. */
  private isHiding = false;
  private farewell: string | undefined;

  constructor(options: GdbOptions) {
    super();
    const parser = new MiParser();
    let onExit: (sentence: string) => void;
    this.exited = new Promise((resolve) => (onExit = resolve));
    this.process = new GdbProcess(options, {
      mi: (chunk) => {
        if (this.listenerCount('traffic') > 0) this.emit('traffic', 'from gdb', chunk.toString());
        for (const record of parser.push(chunk)) this.inbox.push(record);
        if (!this.dispatchIsDue) this.dispatchInbox();
      },
      sideText: (output) => this.onSideText(output),
      gone: (sentence, isClean) => onExit(this.onGone(sentence, isClean)),
    });
  }

  /** How many commands have been sent. */
  get commandCount(): number {
    return this.commands;
  }

  /** From now on, the user's settings hold only for the user's commands. It needs the bridge. */
  separateSettings(lineFor: (profile: Profile) => string): void {
    this.settings = new SettingsSwitch(
      async (profile) => text((await this.transmit(lineFor(profile), 'pass')).fields, 'json') !== 'false',
    );
  }

  /** From now on, a command's context may be a logical thread. It needs the bridge. */
  viewLogicalThreads(linesFor: NonNullable<Gdb['viewLines']>): void {
    this.viewLines = linesFor;
  }

  /** Runs an MI command. What it prints is passed on as `output`. */
  async send(name: string, args: Argument[] = [], context?: Context): Promise<MiTuple> {
    return (await this.writeIn(context, name, args, 'pass')).fields;
  }

  /** Runs an MI command whose printed text and warnings are of no interest to the user. */
  async sendSilently(name: string, args: Argument[] = [], context?: Context): Promise<MiTuple> {
    return (await this.writeIn(context, name, args, 'drop')).fields;
  }

  /**
   * Runs a command that may resume the program and stop it again, of which no listener hears. gdb then gives no result
   * for it, so a second command fetches that.
   */
  async sendHidden(line: string, fetch: string): Promise<MiTuple> {
    const [, { fields }] = await Promise.all([
      this.write(line, 'pass', { isHidden: true }),
      this.write(fetch, 'pass', { isHidden: true }),
    ]);
    return fields;
  }

  /** Resolves when gdb is done with all that it was doing, and has told of it: only then does it answer anything. */
  caughtUp(): Promise<unknown> {
    return this.send('-list-features');
  }

  /** Runs a line of MI as the user wrote it. */
  async sendVerbatim(line: string): Promise<MiTuple> {
    if (/[\r\n]/.test(line)) throw new GdbError('An MI command must be a single line.');
    return (await this.write(line, 'pass', {}, 'user')).fields;
  }

  /** Runs one console command, even if it holds a newline, and gives its output. */
  async console(command: string, context?: Context): Promise<string> {
    return (await this.writeIn(context, '-interpreter-exec', ['console', command], 'capture')).output;
  }

  /** The same, but its warnings are the caller's to pass on. */
  async consoleWithLog(command: string): Promise<{ output: string; log: string }> {
    let log = '';
    const line = formatCommand('-interpreter-exec', ['console', command]);
    const { output } = await this.write(line, 'capture', { onLog: (logged) => (log = logged) });
    return { output, log };
  }

  /**
   * Runs a console command to its very end. gdb answers when a command first resumes the program, but reads no
   * other until it is done; so the answer to a second one marks the end.
   */
  async perform(command: string, context: Context | undefined, watcher: Watcher): Promise<void> {
    const view = this.enter(context);
    const line = formatCommand('-interpreter-exec', ['console', command], view.context);
    const answer = this.write(line, 'capture', { watcher }, 'user');
    const token = this.lastToken;
    let lateError: GdbError | undefined;
    const onLateError: Pending['onLateError'] = (of, message) => {
      if (of === token) lateError = new GdbError(message);
    };
    this.performing++;
    const end = this.write('-list-features', 'pass', { onLateError });
    view.leave?.();
    await Promise.allSettled([answer, end]);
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
    if (
      this.current &&
      !this.current.isHidden &&
      !/^-framewright-call .*(call_filters|stack_page|frames|thread_(report|search)|_logical_thread) /.test(
        this.current.line,
      )
    )
      this.process.signalGroup('SIGINT');
  }

  /**
   * The same for a command or an expression of the user's, unless it is about to end: the signal might then hit the
   * next one. `onPersisting` is called before each further attempt.
   */
  abandonUsersCommand(onPersisting?: () => void): void {
    const { current } = this;
    if (!current || (this.performing === 0 && !EVALUATES.test(current.line))) return;
    const attempt = (isRepeat = false): void => {
      if (this.current !== current) return;
      if (isRepeat) onPersisting?.();
      this.abandonCurrent();
      if (this.performing === 0) return;
      // For a loop that resumes the program; see the bridge's cancel.py. Other processes ignore this signal.
      this.process.signalGroup('SIGURG');
      setTimeout(attempt, ABANDON_RETRY, true).unref();
    };
    setTimeout(attempt, QUICK_COMMAND).unref();
  }

  /** Ends gdb, by force if it is busy. The kernel then ends a program that gdb started. */
  async close(grace = EXIT_GRACE): Promise<void> {
    this.process.askToExit();
    this.abandonUsersCommand();
    const timer = setTimeout(() => this.process.signalGroup('SIGKILL'), grace);
    await this.exited;
    clearTimeout(timer);
    this.process.closePipes();
  }

  private writeIn(
    context: Context | undefined,
    name: string,
    args: Argument[],
    printed: Pending['printed'],
  ): Promise<Reply> {
    const view = this.enter(context);
    try {
      return this.write(formatCommand(name, args, view.context), printed);
    } finally {
      view.leave?.();
    }
  }

  /** For a logical thread, has a real one stand for it until `leave`. The context is the one to give gdb. */
  private enter(context: Context | undefined): { context: Context | undefined; leave?: () => void } {
    if (!context || !isLogical(context.thread)) return { context };
    const thread = this.logicalThreads.find(context.thread);
    if (!thread || !this.viewLines) throw new GdbError(`There is no thread ${context.thread} at this stop.`);
    const { enter, leave } = this.viewLines(thread);
    // The command itself tells of a failure.
    const send = (line: string): void => void this.write(line, 'drop').catch(() => undefined);
    send(enter);
    return { context: { ...context, thread: thread.carrier }, leave: () => send(leave) };
  }

  private write(
    line: string,
    printed: Pending['printed'],
    more?: Partial<Pending>,
    profile = profileFor(line),
  ): Promise<Reply> {
    this.commands++;
    if (profile) this.settings?.prepareFor(profile);
    return this.transmit(line, printed, more);
  }

  private transmit(line: string, printed: Pending['printed'], more?: Partial<Pending>): Promise<Reply> {
    if (this.farewell) return Promise.reject(new Error(this.farewell));
    const token = ++this.lastToken;
    this.emit('traffic', 'to gdb', `${token}${line}\n`);
    this.process.write(`${token}${line}\n`);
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
    if (record.type === 'async') return this.announce(decodeNotification(record.name, record.fields));
    if (record.type === 'result') return this.settle(record.token, record.outcome, record.fields);
    if (this.isHiding) return;
    if (record.type === 'stream' && record.stream === 'log') return this.onLog(record.text);
    const { current } = this;
    const printed = this.outputRepair.printed(record.text);
    if (current?.watcher) current.watcher.print(printed, 'gdb');
    else if (!current || current.printed === 'pass') this.emit('output', printed);
    else if (current.printed === 'capture') current.output += printed;
  }

  /** Passes on an event, after all that its listeners rely on: gdb's state as we keep it, and the text before a stop. */
  private announce(event: GdbEvent | undefined): void {
    if (!event) return;
    if (this.isHiding && HIDDEN_EVENTS.includes(event.kind) && !(event.kind === 'stopped' && event.stop.exit)) return;
    this.inferiors.update(event);
    this.settings?.update(event);
    if (event.kind === 'stopped') this.emit('stopPrinted');
    this.events.emit(event);
  }

  private onSideText(output: string): void {
    this.lastWords = (this.lastWords + output).slice(-LAST_WORDS_LENGTH);
    const watcher = this.lastWatcher ?? this.current?.watcher;
    if (watcher) watcher.print(output, 'child');
    else this.emit('output', plainReport(output));
  }

  private onLog(output: string): void {
    this.lastWords = (this.lastWords + output).slice(-LAST_WORDS_LENGTH);
    this.emit('logged', output);
    // Held back, because gdb logs a command's error as well as answering with it.
    const { current } = this;
    if (!current) return void this.emit('output', output);
    current.log += output;
    if (current.onLog || current.log.length <= MAX_HELD_LOG) return;
    // Back-pressure sees only text that has been passed on.
    const { log } = current;
    current.log = '';
    if (current.watcher) current.watcher.print(log, 'gdb');
    else if (current.printed !== 'drop') this.emit('output', log);
  }

  private settle(token: number | undefined, outcome: string, fields: MiTuple): void {
    const pending = this.pending.get(token ?? 0);
    const error = outcome === 'error' ? (text(fields, 'msg') ?? 'gdb gave no reason') : undefined;
    // A command that resumes the program is answered a second time if the program then fails to run.
    if (!pending) return void (error && this.onLateError(token, error));
    // gdb answers in order, so an older command has had its answer swallowed, by a capture or a log file.
    for (const older of this.pending.keys()) {
      if (older === token) break;
      this.settle(older, 'done', {});
    }
    this.pending.delete(token ?? 0);
    this.lastWords = '';
    this.isHiding = !!pending.isHidden && outcome === 'running';
    const log = error ? pending.log.replace(`${error}\n`, '') : pending.log;
    if (pending.watcher) return this.settleWatched(pending, pending.watcher, outcome, log, error);
    if (pending.onLog) pending.onLog(log);
    else if (log.trim() && pending.printed !== 'drop') this.emit('output', log);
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

  private onLateError(token: number | undefined, error: string): void {
    const { current } = this;
    if (current?.onLateError) current.log = current.log.replace(`${error}\n`, '');
    current?.onLateError?.(token, error);
    this.announce({ kind: 'lateError', message: error });
  }

  private onGone(sentence: string, isClean: boolean): string {
    while (this.inbox.length > 0) this.dispatchInbox();
    this.farewell = isClean ? sentence : `${sentence}\n${plainReport(this.lastWords)}`.trimEnd();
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

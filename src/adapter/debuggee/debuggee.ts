import { readlinkSync } from 'node:fs';
import { messageOf } from '../../common/errors';
import { within } from '../../common/waiting';
import { followChatter } from '../../gdb/console/chatter';
import { Connection } from '../../gdb/state/connection';
import { Gdb } from '../../gdb/gdb';
import { Invocation } from '../../gdb/commands/invocation';
import { describeExit, type Exit } from '../../gdb/mi/stops';
import { rescue } from '../../gdb/process/rescue';
import { NeededSettings } from '../../gdb/settings/needed';
import { configureGdb } from '../../gdb/commands/program';
import { detach, kill } from '../../gdb/commands/targets';
import { ProgramTerminal } from '../../gdb/process/terminal';
import { FORK_WORKAROUNDS, WORKAROUNDS } from '../../gdb/workarounds';
import { Breakpoints } from '../breakpoints/breakpoints';
import { ConsoleInput } from '../console/input';
import { ClientPaths } from '../session/client-paths';
import type { LaunchConfig } from '../config/launch';
import { hintOnRedirections, type TerminalChoice } from '../config/streams';
import { mayExamineInput } from './input-checks';
import { LiveHooks } from './live-hooks';
import { withOutputLimit } from '../session/output-limit';
import { RunControl } from '../run/run-control';
import { loadTarget, startTarget } from './startup';
import type { DebuggeeListener } from './listener';
import type { DebuggeeParts } from './parts';
import { Backend } from './backend';
import { DebugServer } from '../server/debug-server';
import { ClientThreads } from '../threads/client-threads';
import { openRelay } from '../session/terminal-relay';

/** Ending gdb by force would leave its breakpoints in a process that is to run on. */
const DETACH_GRACE = 15_000;
/** How long a server's program gets to stop, so that gdb can take leave of it properly. */
const LEAVE_TIMEOUT = 1000;
/** The same for one that is to run on, since gdb cannot detach from it before. */
const DETACH_TIMEOUT = 10_000;
/** How long guest debuggers get to take their agents out of a process. An agent also leaves by itself. */
const LEAVE_SCRIPTS_TIMEOUT = 5000;
/** How long gdb gets to tell of the program's exit, which some servers hand on as their own. */
const EXIT_NEWS_TIMEOUT = 500;
const RECENT_OUTPUT_LENGTH = 4000;
const BARE_PROFILE_NOTE =
  "This profile of cargo's has no debug information, so lines and variables are unknown. " +
  'Use "--profile", "dev", or set "debug = true" for it in Cargo.toml.';
const EMPTY_INPUT_HINT =
  'The program has read its input, which is empty in the Debug Console. ' +
  'To type to it, set "console": "integratedTerminal". To give it a file, set "stdin".';
/** gdb's complaints about the entries that are a JIT reader's to read. */
const FOREIGN_JIT_ENTRY =
  /^(?:warning: )?(?:JITed symbol file is not an object file|Unable to find JITed code entry|Error opening JITed symbol file).*\n/gm;

/** A program under gdb, with its hooks. Both the DAP session and the command line drive one. */
export class Debuggee implements DebuggeeParts {
  readonly backend: Backend;
  readonly listener: DebuggeeListener;
  readonly connection: Connection;
  readonly settings: NeededSettings;
  readonly control: RunControl;
  readonly breakpoints: Breakpoints;
  readonly paths: ClientPaths;
  readonly hooks: LiveHooks;
  readonly threads: ClientThreads;
  /** A restart drops an open block, along with the gdb that it was meant for. */
  readonly consoleInput = new ConsoleInput();
  /** The end of what the program has written. */
  recentOutput = '';
  private readonly terminal: ProgramTerminal;
  private readonly topicsSaid = new Set<string>();
  private readonly server: DebugServer | undefined;
  private loaded = false;
  private isAtBreakpoint = false;
  private readonly closed = new AbortController();
  private closing: Promise<void> | undefined;

  constructor(
    readonly config: LaunchConfig,
    listener: DebuggeeListener,
  ) {
    const { outlet = process.stderr } = listener;
    this.listener = withOutputLimit(listener, outlet, () => this.control.phase === 'ended');
    this.terminal = new ProgramTerminal(
      (text, isShown) => this.onProgramOutput(text, isShown),
      outlet,
      listener.hint && !mayExamineInput(config.target) ? () => listener.hint?.(EMPTY_INPUT_HINT) : undefined,
    );
    this.server = config.server && new DebugServer(config.server, outlet, (text) => this.onProgramOutput(text, false));
    const gdb = new Gdb({
      path: config.gdbPath,
      args: config.gdbArgs,
      env: config.gdbEnv,
      cwd: config.cwd,
      inherit: this.terminal.inherit,
      outlet,
      onLogMessage: (text) => {
        flushChatter();
        this.terminal.drain();
        this.listener.output('gdb', text);
      },
    });
    this.backend = new Backend(gdb);
    this.paths = new ClientPaths([config.base, config.cwd]);
    this.connection = new Connection(gdb);
    this.settings = new NeededSettings(gdb, this.connection, (message) => listener.problem(message));
    this.control = new RunControl(this.backend, this.connection, this.settings, config, {
      stopped: (stop) => (this.terminal.drain(), listener.stopped(stop)),
      exited: (exit) => this.onExited(exit),
      continued: (thread) => listener.continued?.(thread),
      problem: (message) => listener.problem(message),
    });
    this.breakpoints = new Breakpoints(this.backend, this.control, this.paths, config, (...change) =>
      listener.breakpointChanged?.(...change),
    );
    this.hooks = new LiveHooks(this);
    this.threads = new ClientThreads(this);
    const flushChatter = followChatter(gdb, config.gdbSettings.followForks === 'both', (text) =>
      this.onGdbOutput(text),
    );
    gdb.events.on('processStarted', ({ pid }) => {
      if (!this.loaded) return;
      const isFirst = gdb.inferiors.processes.length === 1;
      // The command that brought the process may have connected to a server.
      void gdb.userCommands.checked.then(() => this.announceProcess(pid, isFirst));
    });
    void gdb.exited.then((how) => {
      if (config.target.kind === 'attach') gdb.inferiors.processes.forEach(rescue);
      // Before that, load() tells the user.
      if (!this.loaded || this.closing || this.control.phase === 'ended') return;
      this.control.end();
      listener.problem(how);
      listener.ended();
    });
  }

  /** Gets everything ready, so that breakpoints can be set. */
  async load(): Promise<void> {
    const { config, backend } = this;
    const { gdb } = backend;
    this.hooks.start();
    const { guards } = gdb.userCommands;
    guards.push(this.settings, this.connection);
    // The guards go first, for what the user's init files did.
    const [, , , whyNoBridge] = await Promise.all([
      Promise.all(guards.map((guard) => guard.after(false))),
      configureGdb(gdb, config.gdbSettings),
      this.control.driver.install(WORKAROUNDS),
      backend.loadBridge(),
    ]);
    if (this.settings.refused.has('non-stop'))
      throw new Error('An init file of gdb\'s starts debugging in non-stop mode. Remove its "set non-stop on".');
    if (whyNoBridge && config.hooks.length > 0)
      this.listener.problem(`Hooks are off, because ${whyNoBridge}. Install Debian's or Ubuntu's "gdb" package.`);
    await this.hooks.connect();
    if (config.target.kind === 'launch') {
      await this.openTerminal(config.target.terminal);
      const hint = hintOnRedirections(config.target.args);
      // The terminal is in front of the Debug Console.
      if (hint && this.listener.hint?.(hint)) this.terminal.note(hint);
      const invocation = new Invocation(gdb, config.target, await this.terminal.connect(gdb, backend.bridge));
      await invocation.install();
      guards.push(invocation);
    }
    // It takes the place of the general note, whose advice is for C.
    if (config.hasBareProfile) this.sayOnce('debug information', BARE_PROFILE_NOTE);
    await this.loadThroughServer();
    if (config.gdbSettings.followForks === 'both') await this.control.driver.install(FORK_WORKAROUNDS);
    this.loaded = true;
    if (config.target.kind !== 'core')
      gdb.inferiors.processes.forEach((pid, at) => this.announceProcess(pid, at === 0));
  }

  /** Lets the program run, now that its breakpoints are set. */
  async run(): Promise<void> {
    await this.breakpoints.settled;
    await this.breakpoints.scripts.start();
    await startTarget(this, this.isAtBreakpoint).finally(() => this.terminal.drain());
  }

  /** Prints a note in the console, unless one on that topic has been printed. */
  sayOnce(topic: string, message: string): void {
    if (this.topicsSaid.has(topic)) return;
    this.topicsSaid.add(topic);
    this.listener.output('gdb', `${message}\n`);
    // A terminal is in front of the Debug Console. Once the program runs, it is the program's.
    if (this.control.phase === 'starting') this.terminal.note(message);
  }

  /**
   * Ends gdb, the hook host and our server. `terminate` says whether the program ends too; by default a launched
   * one does, and one that we attached to runs on. It can be called at any time, and again.
   */
  close(terminate?: boolean): Promise<void> {
    this.closing ??= (async () => {
      const { gdb } = this.backend;
      const { kind } = this.config.target;
      const runsOn = kind !== 'core' && !(terminate ?? !this.isAttached) && gdb.inferiors.processes.length > 0;
      const isCutShort = kind === 'launch' && !runsOn && gdb.inferiors.processes.length > 0;
      this.closed.abort();
      if (runsOn) await within(LEAVE_SCRIPTS_TIMEOUT, this.breakpoints.scripts.leave());
      // The hooks go first, in case gdb is waiting for one.
      const hooksClosed = this.hooks.close();
      await this.endRunState(runsOn ? DETACH_TIMEOUT : LEAVE_TIMEOUT);
      // As it exits, gdb by itself detaches from a process that it attached to, and kills one that it started.
      const { isRemote } = this.connection;
      if (runsOn && (kind !== 'attach' || isRemote)) detach(gdb, gdb.inferiors.processes).catch(() => undefined);
      if (terminate && (kind !== 'launch' || isRemote)) kill(gdb).catch(() => undefined);
      if (runsOn && !isRemote) this.terminal.handOver();
      await Promise.all([gdb.close(runsOn || kind === 'attach' ? DETACH_GRACE : undefined), hooksClosed]);
      if (runsOn) this.control.driver.withdrawInterrupt();
      await this.server?.stop();
      if (isCutShort) this.terminal.note('The program was ended by the debugger.');
      this.terminal.close();
    })();
    return this.closing;
  }

  private async loadThroughServer(): Promise<void> {
    const { server, config, control } = this;
    await server?.ready(config.target.kind === 'remote' ? config.target.address : undefined);
    const loading = loadTarget(this).then(({ isAtBreakpoint }) => void (this.isAtBreakpoint = isAtBreakpoint));
    if (!server) return loading;
    // gdb may still be trying to connect.
    await server.during(loading).catch((error: unknown) => {
      this.backend.gdb.abandonCurrent();
      throw error;
    });
    // While the program stands, gdb does not notice that the server is gone.
    void server.failed.then(async () => {
      await within(EXIT_NEWS_TIMEOUT, this.backend.gdb.exited);
      if (this.closing || control.phase === 'ended') return;
      control.end();
      this.onExited(undefined);
    });
  }

  /** Ends the run state. A server's program is stopped first, if that works within `timeout` milliseconds. */
  private async endRunState(timeout: number): Promise<void> {
    const { control } = this;
    await within(
      timeout,
      control.whileStopped(() => Promise.resolve(control.end())),
    );
    control.end();
  }

  private onExited(exit: Exit | undefined): void {
    const { isRemote } = this.connection;
    const loss = isRemote ? 'The connection to the server has ended.' : 'gdb no longer has a program to debug.';
    if (exit || !this.server) this.announceEnd(exit, loss);
    else void this.server.failure().then((failure) => this.closing ?? this.announceEnd(exit, failure ?? loss));
  }

  /** `loss` says why there is no exit. */
  private announceEnd(exit: Exit | undefined, loss: string): void {
    if (!exit) this.listener.problem(loss);
    this.terminal.drain();
    if (exit) this.terminal.note(describeExit(exit));
    this.listener.ended(exit);
  }

  private get isAttached(): boolean {
    const { target } = this.config;
    return (target.kind === 'remote' ? target.request : target.kind) === 'attach';
  }

  private announceProcess(pid: number, isFirst: boolean): void {
    const isLocal = !this.connection.isRemote;
    const name = this.config.target.program ?? (isLocal ? executableOf(pid) : undefined) ?? `process ${pid}`;
    this.listener.processStarted?.({ pid, name, isLocal, wasLaunched: isFirst && !this.isAttached });
  }

  private onGdbOutput(text: string): void {
    const shown = this.hooks.hasReaders ? text.replace(FOREIGN_JIT_ENTRY, '') : text;
    if (shown) this.listener.output('gdb', shown);
  }

  private onProgramOutput(text: string, isShown: boolean): void {
    this.recentOutput = (this.recentOutput + text).slice(-RECENT_OUTPUT_LENGTH);
    if (!isShown) this.listener.output('program', text);
  }

  private async openTerminal(choice: TerminalChoice | undefined): Promise<void> {
    if (!choice) return;
    const run = this.listener.terminal?.(choice.kind);
    if (!run && !choice.isOptional)
      this.listener.problem('This client cannot open a terminal, so the program writes to the Debug Console.');
    try {
      if (run) await openRelay(run, this.terminal, this.closed.signal);
    } catch (error) {
      if (!choice.isOptional || this.closing) throw error;
      this.listener.hint?.(`${messageOf(error)} For now, the program writes to the Debug Console.`);
    }
  }
}

function executableOf(pid: number): string | undefined {
  try {
    return readlinkSync(`/proc/${pid}/exe`);
  } catch {
    return undefined;
  }
}

import type { Socket } from 'node:net';
import { Bridge } from '../gdb/bridge';
import { followChatter } from '../gdb/chatter';
import type { Exit } from '../gdb/execution';
import { Gdb } from '../gdb/gdb';
import { Inferiors } from '../gdb/inferiors';
import { configureGdb, setInvocation } from '../gdb/program';
import { kill } from '../gdb/targets';
import { ProgramTerminal } from '../gdb/terminal';
import type { HookProblem } from '../hooks/problems';
import { Breakpoints, type BreakpointListener } from './breakpoints/breakpoints';
import { ClientPaths } from './client-paths';
import type { LaunchConfig } from './config/launch';
import type { TerminalKind } from './config/target';
import { BRIDGE_FOLDER } from './installation';
import { LiveHooks } from './live-hooks';
import { RunControl } from './run-control';
import { loadTarget, startTarget } from './startup';
import type { Stop } from './stop/stop';
import type { Backend } from './stop/thread-stack';
import { openRelay, type RunInTerminal } from './terminal-relay';

export interface DebuggeeListener {
  output(from: 'program' | 'gdb' | 'hook', text: string): void;
  /** A whole sentence about something that went wrong; debugging goes on. */
  problem(message: string): void;
  stopped(stop: Stop): void;
  continued?(): void;
  breakpointChanged?: BreakpointListener;
  /** The stacks of the current stop must be read again. */
  stacksChanged?(stop: Stop, keepFocus: boolean): void;
  /** The hooks, their states or their problems are others now. */
  hooksChanged?(problems: HookProblem[]): void;
  /** Debugging is over: the program exited, or, without an exit, gdb did. */
  ended(exit?: Exit): void;
  /** `undefined` if the client has no terminals. */
  terminal?(kind: TerminalKind): RunInTerminal | undefined;
}

/** Ending gdb by force would leave its breakpoints in a process that is to run on. */
const DETACH_GRACE = 15_000;
const RECENT_OUTPUT_LENGTH = 4000;
/** gdb's complaints about the entries that are a JIT reader's to read. */
const FOREIGN_JIT_ENTRY =
  /^(?:warning: )?(?:JITed symbol file is not an object file|Unable to find JITed code entry|Error opening JITed symbol file).*\n/gm;

/** A program under gdb, with its hooks. Both the DAP session and the command line drive one. */
export class Debuggee {
  readonly backend: Backend;
  readonly inferiors: Inferiors;
  readonly control: RunControl;
  readonly breakpoints: Breakpoints;
  readonly paths: ClientPaths;
  readonly hooks: LiveHooks;
  /** The end of what the program has written. */
  recentOutput = '';
  private readonly terminal = new ProgramTerminal((text) => this.onProgramOutput(text));
  private relay: Socket | undefined;
  private loaded = false;
  private readonly closed = new AbortController();
  private closing: Promise<void> | undefined;

  constructor(
    readonly config: LaunchConfig,
    readonly listener: DebuggeeListener,
  ) {
    const gdb = new Gdb({
      path: config.gdbPath,
      args: config.gdbArgs,
      env: config.gdbEnv,
      cwd: config.cwd,
      inherit: this.terminal.inherit,
    });
    this.backend = { gdb, hasHost: false };
    this.paths = new ClientPaths([config.base, config.cwd]);
    this.inferiors = new Inferiors(gdb);
    this.control = new RunControl(this.backend, this.inferiors, config.target.kind, {
      stopped: (stop) => (this.terminal.drain(), listener.stopped(stop)),
      exited: (exit) => (this.terminal.drain(), listener.ended(exit)),
      continued: () => listener.continued?.(),
      problem: (message) => listener.problem(message),
    });
    this.breakpoints = new Breakpoints(this.backend, this.control, this.paths, config.cwd, (...change) =>
      listener.breakpointChanged?.(...change),
    );
    this.hooks = new LiveHooks(this);
    followChatter(gdb, (text) => this.onGdbOutput(text));
    void gdb.exited.then((how) => {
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
    const [, bridge] = await Promise.all([configureGdb(gdb, config.gdbSettings), Bridge.load(gdb, BRIDGE_FOLDER)]);
    if (typeof bridge !== 'string') backend.bridge = bridge;
    else if (config.hooks.length > 0)
      this.listener.problem(`Hooks are off, because ${bridge}. Install Debian's or Ubuntu's "gdb" package.`);
    await this.hooks.connect();
    if (config.target.kind === 'launch') {
      await this.openTerminal(config.target.terminal);
      await setInvocation(gdb, config.target, await this.terminal.connect(gdb, backend.bridge, !!this.relay));
    }
    await loadTarget(this);
    if (config.gdbSettings.followForks === 'both') await this.control.followBothSidesOfForks();
    this.loaded = true;
  }

  /** Lets the program run, now that its breakpoints are set. */
  async run(): Promise<void> {
    await this.breakpoints.settled;
    await startTarget(this).finally(() => this.terminal.drain());
  }

  /**
   * Ends gdb and the hook host. A program that we started ends too; one that we attached to runs on,
   * unless `terminate` is set. It can be called at any time, and again.
   */
  close(terminate = false): Promise<void> {
    this.closing ??= (async () => {
      const { gdb } = this.backend;
      const { kind } = this.config.target;
      this.closed.abort();
      // The hooks go first, in case gdb is waiting for one.
      const hooksClosed = this.hooks.close();
      const release = await this.control.prepareToLeave();
      if (terminate && kind !== 'launch') kill(gdb).catch(() => undefined);
      await Promise.all([gdb.close(kind === 'attach' ? DETACH_GRACE : undefined), hooksClosed]);
      release();
      this.terminal.close();
      this.relay?.end();
    })();
    return this.closing;
  }

  private onGdbOutput(text: string): void {
    const shown = this.hooks.hasReaders ? text.replace(FOREIGN_JIT_ENTRY, '') : text;
    if (shown) this.listener.output('gdb', shown);
  }

  private onProgramOutput(text: string): void {
    this.recentOutput = (this.recentOutput + text).slice(-RECENT_OUTPUT_LENGTH);
    if (this.relay?.writable) this.relay.write(text);
    else this.listener.output('program', text);
  }

  private async openTerminal(kind: TerminalKind | undefined): Promise<void> {
    const run = kind && this.listener.terminal?.(kind);
    if (run) this.relay = await openRelay(run, this.terminal, this.closed.signal);
    else if (kind)
      this.listener.problem('This client cannot open a terminal, so the program writes to the Debug Console.');
  }
}

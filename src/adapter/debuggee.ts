import { messageOf } from '../common/errors';
import { insertBreakpoint } from '../gdb/breakpoints';
import { Bridge } from '../gdb/bridge';
import { followChatter } from '../gdb/chatter';
import { runUserCommand } from '../gdb/console';
import type { Exit } from '../gdb/execution';
import { Gdb, GdbError } from '../gdb/gdb';
import { integer } from '../gdb/mi/records';
import { configureGdb, loadProgram, setInvocation } from '../gdb/program';
import { ProgramOutput } from '../gdb/terminal';
import { HookSupervisor } from '../hooks/supervisor';
import { Breakpoints, type Breakpoint } from './breakpoints';
import type { LaunchConfig } from './config/launch';
import { BRIDGE_FOLDER, HOST_SCRIPT } from './installation';
import { RunControl } from './run-control';
import type { Stop } from './stop/stop';
import type { Backend } from './stop/thread-stack';

export interface DebuggeeListener {
  output(from: 'program' | 'gdb' | 'hook', text: string): void;
  /** A whole sentence about something that went wrong; debugging goes on. */
  problem(message: string): void;
  stopped(stop: Stop): void;
  continued?(): void;
  threadChanged?(id: number, change: 'started' | 'exited'): void;
  breakpointChanged?(breakpoint: Breakpoint): void;
  /** The stacks of the current stop must be read again. */
  stacksChanged?(): void;
  /** Debugging is over: the program exited, or, without an exit, gdb did. */
  ended(exit?: Exit): void;
}

const SETTING = /^\s*(-gdb-set|-enable-\S+|add-auto-load-\S+|set(?! +(\$|var))|handle|directory)(\s|$)/;

/** A program under gdb, with its hooks. Both the DAP session and the command line drive one. */
export class Debuggee {
  readonly backend: Backend;
  readonly control: RunControl;
  readonly breakpoints: Breakpoints;
  private readonly programOutput: ProgramOutput;
  private hooks: HookSupervisor | undefined;
  private loaded = false;
  private closing: Promise<void> | undefined;

  constructor(
    readonly config: LaunchConfig,
    private readonly listener: DebuggeeListener,
  ) {
    this.programOutput = new ProgramOutput((text) => listener.output('program', text));
    const gdb = new Gdb({ path: config.gdbPath, args: [], cwd: config.cwd, inherit: this.programOutput.inherit });
    this.backend = { gdb, hasFilters: false };
    this.breakpoints = new Breakpoints(gdb, (breakpoint) => listener.breakpointChanged?.(breakpoint));
    this.control = new RunControl(this.backend, {
      stopped: (stop) => (this.programOutput.drain(), listener.stopped(stop)),
      exited: (exit) => (this.programOutput.drain(), listener.ended(exit)),
      continued: () => listener.continued?.(),
      problem: (message) => listener.problem(message),
    });
    followChatter(gdb, (text) => listener.output('gdb', text));
    gdb.on('notification', (name, fields) => {
      if (name === 'thread-created') listener.threadChanged?.(integer(fields, 'id') ?? 0, 'started');
      if (name === 'thread-exited') listener.threadChanged?.(integer(fields, 'id') ?? 0, 'exited');
    });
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
    const [, bridge] = await Promise.all([configureGdb(gdb), Bridge.load(gdb, BRIDGE_FOLDER), this.startHooks()]);
    if (typeof bridge !== 'string') backend.bridge = bridge;
    else if (config.hooks.length > 0)
      this.listener.problem(`Hooks are off, because ${bridge}. Install Debian's or Ubuntu's "gdb" package.`);
    if (this.hooks && backend.bridge) {
      await backend.bridge.call('connect_host', this.hooks.connection);
      backend.hasFilters = this.hooks.hasFilters;
    }

    await setInvocation(gdb, config, await this.programOutput.connect(gdb, backend.bridge));
    // Settings can change how the program is loaded; any other command may need it loaded.
    const commands = config.setupCommands.map((command, index) => ({ ...command, origin: `setupCommands[${index}]` }));
    const firstOther = commands.findIndex(({ text }) => !SETTING.test(text));
    await this.runCommands(commands.splice(0, firstOther < 0 ? commands.length : firstOther));
    await loadProgram(gdb, config.program).catch((error) => {
      throw new Error(
        `gdb cannot load the program: ${messageOf(error)}. "program" must be a compiled executable; for a script, debug its interpreter.`,
      );
    });
    await this.runCommands(commands);
    this.loaded = true;
  }

  async run(): Promise<void> {
    await this.breakpoints.settled;
    if (this.config.stopAtEntry && !this.config.noDebug) {
      this.control.entryBreakpoint = (
        await insertBreakpoint(this.backend.gdb, { function: 'main' }, { temporary: true })
      ).number;
    }
    await this.control.start().catch((error) => {
      this.programOutput.drain();
      throw new Error(`The program ${this.config.program} did not start: ${messageOf(error)}`);
    });
  }

  /** Ends the program, gdb and the hook host. It can be called at any time, and again. */
  close(): Promise<void> {
    this.closing ??= (async () => {
      this.control.end();
      // The hooks go too, in case gdb is waiting for one.
      await Promise.all([this.backend.gdb.close(), this.hooks?.close()]);
      this.programOutput.close();
    })();
    return this.closing;
  }

  private async startHooks(): Promise<void> {
    const { hooks: entries, builtins, hookTimeout: timeout, cwd, noDebug } = this.config;
    if (noDebug || !HookSupervisor.isNeeded({ entries, builtins })) return;
    this.hooks = new HookSupervisor({
      entries,
      builtins,
      timeout,
      cwd,
      hostScript: HOST_SCRIPT,
      listener: {
        output: (text) => this.listener.output('hook', text),
        problem: (message) => this.listener.problem(message),
        changed: () => void this.onHooksChanged().catch(() => undefined),
      },
    });
    await this.hooks.start();
  }

  private async onHooksChanged(): Promise<void> {
    await this.backend.bridge?.call('hooks_changed', {});
    const stop = this.control.currentStop;
    stop?.forgetStacks();
    if (stop) this.listener.stacksChanged?.();
  }

  private async runCommands(commands: (LaunchConfig['setupCommands'][number] & { origin: string })[]): Promise<void> {
    for (const { text, ignoreFailures, origin } of commands) {
      try {
        const output = await runUserCommand(this.backend.gdb, text);
        if (output) this.listener.output('gdb', output);
      } catch (error) {
        if (!(error instanceof GdbError)) throw error;
        if (!ignoreFailures) throw new Error(`${origin} (${text}) failed: ${error.message}`, { cause: error });
      }
    }
  }
}

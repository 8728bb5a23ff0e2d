import type { HookSwitch } from '../../bridge/protocol';
import { messageOf } from '../../common/errors';
import { Turns } from '../../common/turns';
import { unlessRefused } from '../../gdb/gdb';
import type { Bridge } from '../../gdb/bridge';
import type { HookKind } from '../../hooks/protocol';
import { dormancyFor } from '../../hooks/routes';
import { kindsInUse, statusOfHooks, type HookStatus } from '../../hooks/status';
import { HookSupervisor } from '../../hooks/supervisor';
import type { HookConfig } from '../config/launch';
import { HOST_SCRIPT } from '../installation';
import { findSwitchedOff } from '../scripts/switched-off';
import type { DebuggeeParts } from './parts';

/** A debuggee's hooks. It keeps the host, gdb and the client in step as they are saved, configured and switched. */
export class LiveHooks {
  /** It stays true after the last reader is removed, since the program's entries are still not gdb's to read. */
  hasReaders = false;
  private hasCommands = false;
  private hasFormatters = false;
  private whyOff = 'Hooks are off, because they need gdb 12 or later with Python.';
  private config: HookConfig;
  private supervisor: HookSupervisor | undefined;
  private readonly configuring = new Turns();

  constructor(private readonly debuggee: DebuggeeParts) {
    const { hooks, builtins } = debuggee.config;
    this.config = { hooks, builtins };
  }

  start(): void {
    const { config, listener, breakpoints } = this.debuggee;
    if (config.noDebug) return;
    this.supervisor = new HookSupervisor({
      entries: config.hooks,
      builtins: config.builtins,
      timeout: config.hookTimeout,
      cwd: config.cwd,
      hostScript: HOST_SCRIPT,
      listener: {
        output: (text) => listener.output('hook', text),
        problem: (message) => listener.problem(message),
        bound: (id, places) => breakpoints.guests.onBound(id, places),
        boundInScript: (binding) => breakpoints.scripts.onBound(binding),
        changed: () => void this.refresh().catch(() => undefined),
        switched: () => this.redraw(),
        hostEnded: () => void this.onHostEnded().catch(() => undefined),
        problemsChanged: () => this.announce(),
      },
    });
    this.supervisor.start();
  }

  /** Joins gdb to the hooks, once it has its bridge. */
  async connect(): Promise<void> {
    const { backend, listener } = this.debuggee;
    if (!this.supervisor || !backend.bridge) return;
    const path = await this.supervisor.listen().catch((error: unknown) => {
      this.whyOff = `Hooks are off, the built-in ones too. ${messageOf(error)}`;
      listener.problem(this.whyOff);
    });
    if (!path) return;
    await backend.bridge.connectHooks(path, dormancyFor(this.config.hooks, this.config.builtins));
    await this.prepareGdb(backend.bridge);
    if (this.hasCommands) await backend.bridge.call('define_commands', {});
  }

  /** Replaces the hooks that the session was launched with. */
  configure(config: HookConfig): Promise<void> {
    return this.configuring.take(async () => {
      if (JSON.stringify(config) === JSON.stringify(this.config)) return;
      const { supervisor, bridge } = this.parts();
      this.config = config;
      await supervisor.configure(config.hooks, config.builtins);
      await bridge.call('set_dormancy', { dormancy: dormancyFor(config.hooks, config.builtins) });
      await this.refresh();
    });
  }

  /** It starts no host. */
  async list(): Promise<HookStatus[]> {
    const { supervisor, bridge } = this.parts();
    const loaded = (await bridge.call('list_hooks', {})) ?? [];
    const { hooks: entries, builtins } = this.config;
    return statusOfHooks({
      entries,
      bundles: supervisor.bundles,
      builtins,
      loaded,
      switches: supervisor.switches,
      problems: supervisor.problems.list(),
    });
  }

  async setEnabled(kind: HookKind, name: string, enabled: boolean): Promise<void> {
    const { supervisor, bridge } = this.parts();
    const hook = (await this.list()).find((one) => one.kind === kind && one.name === name);
    if (!hook) throw new Error(`There is no ${kind} hook "${name}".`);
    if (hook.state === 'off')
      throw new Error(`The setting "framewright.builtins" turns "${name}" off. Change it there.`);
    if (hook.state === 'failed') throw new Error(`"${name}" has failed. Correct it, and save it.`);
    const switches: HookSwitch[] = [{ kind, name, enabled }];
    supervisor.noteSwitches(switches);
    await this.debuggee.control.whileStopped(() => bridge.call('switch_hooks', { switches }));
    await this.updateScripts();
    // A host tells of the switch by itself, but perhaps after the client's next request.
    this.debuggee.control.currentStop?.forgetStacks();
    this.announce();
  }

  explain(thread: number, level: number): Promise<string> {
    return this.parts().bridge.call('explain_frame', { level }, { thread });
  }

  record(thread: number): Promise<string> {
    return this.parts().bridge.call('record_stop', {}, { thread });
  }

  /** Differs after any change to the unwinders and frame filters of gdb scripts. */
  async scriptVersion(): Promise<string | undefined> {
    const { bridge } = this.debuggee.backend;
    return bridge?.hasHooks ? unlessRefused(bridge.call('script_hooks_version', {}), undefined) : undefined;
  }

  /** Has gdb unwind again, and the client draw again. */
  async refresh(): Promise<void> {
    const { bridge } = this.parts();
    // A module under `hooks` may export other kinds than it did.
    await this.prepareGdb(bridge);
    await this.debuggee.control.whileStopped(async () => {
      if (this.hasCommands) await bridge.call('define_commands', {});
      await bridge.call('hooks_changed', {});
    });
    await this.updateScripts();
    this.redraw();
  }

  close(): Promise<void> | undefined {
    return this.supervisor?.close();
  }

  /** What gdb needs for the first hook of a kind. */
  private async prepareGdb(bridge: Bridge): Promise<void> {
    const kinds = await kindsInUse(this.config.hooks, () => bridge.call('list_hooks', {}));
    this.hasCommands ||= kinds.has('command');
    this.hasFormatters ||= kinds.has('formatter');
    if (kinds.has('frameFilter')) this.debuggee.backend.hookLines.noteFrameFilter();
    if (this.hasReaders || !kinds.has('jitReader')) return;
    this.hasReaders = true;
    this.debuggee.backend.hookLines.noteJitReader();
    await this.debuggee.control.whileStopped(() => bridge.call('watch_registrations', {}));
  }

  private async onHostEnded(): Promise<void> {
    const { backend, control, listener } = this.debuggee;
    // A new host cannot know where a script's step began, so it would end that in the wrong call, or never.
    if (control.isStepping && backend.scriptUse.hasStaleStep) {
      listener.problem('The step was cut short, because the hook host ended.');
      await control.pause();
    }
    // An agent that gets no answer removes itself, so the new host must not wait to hear from one. No move may
    // come first either.
    await control.prepareMove(() => this.updateScripts());
  }

  private updateScripts(): Promise<void> {
    const { switches, culprits } = this.parts().supervisor;
    const switchedOff = findSwitchedOff(this.config.builtins, [...switches.values()], culprits);
    return this.debuggee.breakpoints.scripts.onHooksChanged(switchedOff);
  }

  private redraw(): void {
    const { control, listener, config } = this.debuggee;
    control.currentStop?.forgetStacks();
    if (control.currentStop) listener.stacksChanged?.(control.currentStop, config.keepFocus);
    if (control.currentStop && this.hasFormatters && !config.keepFocus) listener.valuesChanged?.();
    this.announce();
  }

  private announce(): void {
    this.debuggee.listener.hooksChanged?.(this.supervisor?.problems.list() ?? []);
  }

  private parts(): { supervisor: HookSupervisor; bridge: Bridge } {
    const { supervisor } = this;
    const { bridge } = this.debuggee.backend;
    if (!supervisor) throw new Error('Hooks are off in a run without debugging.');
    if (!bridge?.hasHooks) throw new Error(this.whyOff);
    return { supervisor, bridge };
  }
}

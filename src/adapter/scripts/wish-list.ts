/** What the user wants of guest debuggers: breakpoints in scripts, and stops at uncaught exceptions. */
import type { ScriptBinding, ScriptBreakpoint } from '../../bridge/protocol';
import type { GdbBreakpoint } from '../../gdb/mi/breakpoints';
import * as catalog from '../../runtimes/catalog';
import { builtinsFor } from '../breakpoints/unbound';
import type { LaunchConfig } from '../config/launch';
import type { Backend } from '../debuggee/backend';
import type { RunControl } from '../run/run-control';
import { findSwitchedOff, type SwitchedOff } from './switched-off';

/** No guest debugger is asked about these, since that would cost every native program a search for runtimes. */
const NATIVE_FILE = /\.(c|cc|cpp|cxx|c\+\+|h|hh|hpp|hxx|inl|ipp|tcc|rs|go|s|asm|f|f90|f95|d|zig|m|mm|cu|ad[bs])$/i;

/** By language, for the runtimes that are known by a section. */
const SECTIONS: Record<string, string> = Object.fromEntries(
  Object.values(catalog).flatMap(({ name, language = name, signs }) =>
    signs.section ? [[language, signs.section]] : [],
  ),
);

/** A breakpoint's side in a script. */
export interface ScriptSide {
  id: number;
  /** Present if a guest debugger may claim it. */
  script?: ScriptBreakpoint;
  /** Absent until one has answered. */
  inScript?: ScriptBinding;
  /** What keeps a guest debugger from answering, if anything does. */
  whyNoScript?: string;
}

export class ScriptWishList<B extends ScriptSide> {
  uncaught: string[] = [];
  private readonly byId = new Map<number, B>();
  private isSent = false;
  private switchedOff: SwitchedOff;

  constructor(
    private readonly backend: Backend,
    private readonly control: RunControl,
    private readonly config: LaunchConfig,
    private readonly onMoved: (breakpoint: B) => void,
  ) {
    this.switchedOff = findSwitchedOff(config.builtins);
    backend.scriptUse.isAllowed = config.guestDebugging !== false && config.target.kind !== 'core' && !config.noDebug;
    if (config.target.kind === 'core') backend.scriptUse.whyNoCodeRuns = 'No code can run in a core file.';
    else if (config.guestDebugging === false)
      backend.scriptUse.whyNoCodeRuns = 'No script code runs, because "guestDebugging" is false.';
  }

  /** A sentence, if no script can be stopped in this session. */
  get whyOff(): string | undefined {
    if (this.config.target.kind === 'core') return 'A core file cannot be run.';
    if (this.config.guestDebugging === false) return 'Scripts cannot be stopped, because "guestDebugging" is false.';
    return this.backend.bridge?.hasHooks ? undefined : 'Scripts cannot be stopped, because hooks are off.';
  }

  /** Gives a breakpoint its side in a script, if it may have one. `change` then puts that in force. */
  prepare(breakpoint: B, { id, path, line, condition, hits, log }: ScriptBreakpoint): void {
    if (NATIVE_FILE.test(path)) return;
    breakpoint.whyNoScript = this.whyNoScript(path);
    if (!this.whyOff) breakpoint.script = { id, path, line, condition: condition?.trim() || undefined, hits, log };
  }

  /** A line for which gdb has code is no script's. */
  join(breakpoint: B, { number, places }: GdbBreakpoint): void {
    if (places.length > 0) breakpoint.script = undefined;
    else if (breakpoint.script) breakpoint.script.nativeNumber = number;
  }

  async change(inserted: B[], deleted: B[]): Promise<void> {
    const added = inserted.filter(({ script }) => script);
    const removed = deleted.filter(({ id }) => this.byId.delete(id));
    for (const breakpoint of added) this.byId.set(breakpoint.id, breakpoint);
    if (added.length + removed.length > 0) await this.send(added);
  }

  async stopAtUncaught(languages: string[]): Promise<void> {
    if (String(languages) === String(this.uncaught)) return;
    this.uncaught = languages;
    await this.send();
  }

  /** Before the program first runs. */
  async start(): Promise<void> {
    if (this.config.guestDebugging === true && !this.isSent) await this.send();
  }

  /** Takes back what a guest debugger that is now gone had said of each breakpoint. */
  async onHooksChanged(switchedOff: SwitchedOff): Promise<void> {
    this.switchedOff = switchedOff;
    this.backend.scriptUse.doubt();
    if (!this.backend.scriptUse.hasTraps) return;
    const before = [...this.byId.values()].map((breakpoint) => ({ breakpoint, old: breakpoint.inScript }));
    const answered = new Set((await this.send()).map(({ id }) => id));
    for (const { breakpoint, old } of before) {
      if (!breakpoint.script || !this.byId.has(breakpoint.id) || this.control.phase === 'ended') continue;
      const why = this.whyNoScript(breakpoint.script.path);
      const isLost = old !== undefined && breakpoint.inScript === old && !answered.has(breakpoint.id);
      const isChanged = isLost || (!breakpoint.inScript && why !== breakpoint.whyNoScript);
      breakpoint.whyNoScript = why;
      if (isLost) breakpoint.inScript = undefined;
      if (isChanged) this.onMoved(breakpoint);
    }
  }

  /** Before the program runs on from the end of a step, which a guest would else go on watching for. */
  async withdrawStep(): Promise<void> {
    const { scriptUse, bridge } = this.backend;
    if (!scriptUse.hasStaleStep) return;
    scriptUse.hasStaleStep = false;
    await bridge?.call('apply_script_wishes', { isResuming: true });
  }

  /** Before the program runs on without gdb. */
  async leave(): Promise<void> {
    const { scriptUse, bridge } = this.backend;
    if (!scriptUse.hasTraps || !bridge) return;
    await this.control.whileStanding(async () => {
      await bridge.call('leave_scripts', {});
      this.control.end();
    });
  }

  onBound(binding: ScriptBinding): void {
    const breakpoint = this.byId.get(binding.id);
    if (!breakpoint || JSON.stringify(breakpoint.inScript) === JSON.stringify(binding)) return;
    breakpoint.inScript = binding;
    this.onMoved(breakpoint);
  }

  private whyNoScript(path: string): string | undefined {
    const { whyOff, switchedOff } = this;
    const builtins = builtinsFor(path);
    if (builtins.length) return whyOff ?? builtins.map(({ name }) => switchedOff.builtins.get(name)).find(Boolean);
    // Only a hook of the user's can claim any other file.
    return (this.config.hooks.length > 0 ? whyOff : undefined) ?? (switchedOff.users.join(' ') || undefined);
  }

  /** The client learns of the `added` ones from its request's answer, and of all others from an event. */
  private async send(added: B[] = []): Promise<ScriptBinding[]> {
    const { bridge, scriptUse } = this.backend;
    if (!bridge || this.whyOff || !scriptUse.isAllowed) return [];
    const breakpoints = [...this.byId.values()].flatMap(({ script }) => script ?? []);
    const { uncaught } = this;
    const wishes = { breakpoints, uncaught, onlyWith: SECTIONS, wantsAgents: this.config.guestDebugging === true };
    this.isSent = true;
    // Such a language's stop is on by default, and must not slow the steps of every program.
    scriptUse.hasTraps ||= breakpoints.length > 0 || wishes.wantsAgents || uncaught.some((one) => !(one in SECTIONS));
    if (!(await bridge.call('set_script_wishes', { wishes }))) return [];
    const bindings = await this.control.whileStanding(async () =>
      this.control.phase === 'ended'
        ? []
        : bridge.call('apply_script_wishes', { isResuming: this.control.phase === 'running' }),
    );
    // The host's own report may come later than this answer, but is never older.
    for (const binding of bindings) {
      const breakpoint = this.byId.get(binding.id);
      if (!breakpoint || breakpoint.inScript) continue;
      breakpoint.inScript = binding;
      if (!added.includes(breakpoint)) this.onMoved(breakpoint);
    }
    return bindings;
  }
}

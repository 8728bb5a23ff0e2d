import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import type { GuestPlace, HookSwitch, ScriptBinding } from '../bridge/protocol';
import { messageOf } from '../common/errors';
import { makePrivateFolder } from '../common/private-folder';
import { HostProcess, type Fault, type HostEnd } from './host-process';
import { HookModules } from './modules';
import { locate, translate, type Bundles } from './positions';
import { PrintLimit } from './print-limit';
import { HookProblems } from './problems';
import { BUILTIN_MODULE, culpritKey, HOOK_KINDS, hookKey } from './protocol';
import type { BuiltinSettings, Culprit, HookEntry } from './protocol';

/** Hosts that may die in a row, each soon after its start and with no hook to blame, before we give up. */
const MAX_EARLY_DEATHS = 5;
const EARLY = 2000;
/** A hook can fail in endless ways. Problems has its last one in any case. */
const MAX_TOLD = 100;
const KEPT = ' The last good version stays in use.';

export interface HookListener {
  /** Text that a hook printed. */
  output(text: string): void;
  /** A whole sentence about something that went wrong. */
  problem(message: string): void;
  /** Other hooks are in force now, so stacks must be read again. */
  changed(): void;
  /** The same, where the user switched hooks through gdb, which therefore knows. */
  switched(): void;
  /** The host has died, and with it all that hooks knew of the program. */
  hostEnded(): void;
  /** `problems` has changed. */
  problemsChanged(): void;
  /** A breakpoint's places in generated code are these now. */
  bound(id: number, places: GuestPlace[]): void;
  boundInScript(binding: ScriptBinding): void;
}

export interface SupervisorOptions {
  entries: HookEntry[];
  builtins: BuiltinSettings;
  timeout: number;
  cwd: string;
  hostScript: string;
  listener: HookListener;
}

/**
 * Keeps a hook host running for the bridge. Each connection to the socket gets a host of its own:
 * when one ends, the bridge connects again and repeats its call, by which time the culprit is switched off.
 */
export class HookSupervisor {
  readonly problems = new HookProblems(() => this.options.listener.problemsChanged());
  /** What the user has switched, by `hookKey`. It outlasts a host. */
  readonly switches = new Map<string, HookSwitch>();
  private folder: string | undefined;
  private readonly server = createServer({ pauseOnConnect: true }, (bridge) => this.enqueue(bridge));
  private readonly modules = new HookModules({
    failed: (module, problem, error) => {
      const message = `The hook module ${module} ${problem}.`;
      const kept = module in this.modules.newest() ? KEPT : '';
      this.options.listener.problem(message + kept);
      const { text, ...place } = error ?? { path: module, line: 1 };
      this.problems.set('build', { module, ...place, message: `${text ? text.replace(/\.?$/, '.') : message}${kept}` });
    },
    saved: (modules) => this.reload(modules),
  });
  /** Faults that were told, and those that switched their culprit off; a save forgives both. */
  private readonly told = new Map<string, Culprit>();
  private readonly switchedOff = new Map<string, Culprit>();
  private readonly toldReplaced = new Set<string>();
  private readonly prints = new PrintLimit();
  private host: HostProcess | undefined;
  /** Settles when the last host is gone and accounted for. */
  private idle: Promise<unknown> = Promise.resolve();
  private earlyDeaths = 0;
  private closed = false;

  constructor(private options: SupervisorOptions) {}

  /** The newest version of each module that compiled. */
  get bundles(): Bundles {
    return this.modules.newest();
  }

  /** Those that a fault has switched off. */
  get culprits(): Culprit[] {
    return [...this.switchedOff.values()];
  }

  /** Compiles the modules in the background. */
  start(): void {
    this.idle = this.compile(this.options.entries);
  }

  /** Gives the socket's path, unless the session has ended. The bridge removes the file at once, so ask only when it is ready. */
  async listen(): Promise<string | undefined> {
    if (this.closed) return undefined;
    const path = join((this.folder = makePrivateFolder()), 'bridge');
    await once(this.server.listen(path), 'listening');
    return path;
  }

  /** Takes over changed settings. The bridge has yet to be told. */
  async configure(entries: HookEntry[], builtins: BuiltinSettings): Promise<void> {
    const modulesOf = (list: HookEntry[]): string[] => list.map(({ module }) => module);
    const gone = modulesOf(this.options.entries).filter((module) => !modulesOf(entries).includes(module));
    // What was wrong with a module may have been the way it was listed.
    const listing = (list: HookEntry[], module: string): string =>
      JSON.stringify(list.filter((entry) => entry.module === module));
    const relisted = modulesOf(this.options.entries).filter(
      (module) => listing(entries, module) !== listing(this.options.entries, module),
    );
    await this.compile(entries);
    this.options = { ...this.options, entries, builtins };
    this.forgive(relisted);
    this.problems.clear(gone);
    this.endHost();
  }

  noteSwitches(switches: HookSwitch[]): void {
    for (const change of switches)
      this.switches.set(hookKey(change), { ...this.switches.get(hookKey(change)), ...change });
  }

  async close(): Promise<void> {
    this.closed = true;
    this.server.close();
    this.modules.close();
    this.endHost();
    await this.idle;
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  }

  private compile(entries: HookEntry[]): Promise<void> {
    return this.modules
      .use(entries)
      .catch((error) => this.options.listener.problem(`Hooks are off: esbuild did not start (${messageOf(error)}).`));
  }

  private enqueue(bridge: Socket): void {
    bridge.on('error', () => undefined);
    this.idle = this.idle
      .then(() => (this.server.listening ? this.runHost(bridge) : undefined))
      .catch((error) => this.giveUp(messageOf(error)))
      .finally(() => bridge.destroy());
  }

  private async runHost(bridge: Socket): Promise<void> {
    const { entries, builtins, timeout, cwd, hostScript, listener } = this.options;
    const startedAt = Date.now();
    // This host's own, since a save may bring others while it runs.
    const [bundles, fallbacks] = [this.modules.newest(), this.modules.fallbacks()];
    const [switches, switchedOff] = [[...this.switches.values()], [...this.switchedOff.keys()]];
    const host = new HostProcess({
      script: hostScript,
      cwd,
      bridge,
      setup: { entries, builtins, timeout, bundles, fallbacks, switches, switchedOff },
      listener: {
        output: (text) => {
          const shown = this.prints.admit(text);
          if (shown) listener.output(translate(shown, bundles));
        },
        replaced: ({ kind, name, module, by }) => {
          const message = `Two ${HOOK_KINDS[kind].noun}s are named "${name}", so the later one, in ${by}, replaces the one in ${module}. To use both, rename one.`;
          if (!this.toldReplaced.has(message)) listener.problem(message);
          this.toldReplaced.add(message);
        },
        bound: (id, places) => listener.bound(id, places),
        boundInScript: (binding) => listener.boundInScript(binding),
        fault: (fault) => {
          const isReplaced = !fault.culprit.hook && fault.culprit.module in fallbacks;
          this.tell(fault, bundles, isReplaced ? KEPT : '');
        },
        loaded: (module, isFallback) => {
          if (isFallback) this.modules.reject(module, bundles[module]);
          const bundle = (isFallback ? fallbacks : bundles)[module];
          if (bundle) this.modules.noteLoaded(module, (bundles[module] = bundle));
          delete fallbacks[module];
        },
        switched: (changes) => (this.noteSwitches(changes), listener.switched()),
      },
    });
    this.host = host;
    const end = await host.ended;
    if (this.host !== host) return;
    this.host = undefined;
    this.onDeath(end, bundles, Date.now() - startedAt < EARLY);
    listener.hostEnded();
  }

  private onDeath({ fault, how }: HostEnd, bundles: Bundles, early: boolean): void {
    if (fault) {
      const { module, hook } = fault.culprit;
      if (!hook && this.modules.reject(module, bundles[module])) return this.tell(fault, bundles, KEPT);
      this.switchedOff.set(culpritKey(fault.culprit), fault.culprit);
      const until = module === BUILTIN_MODULE ? 'for this session' : 'until you save it again';
      this.tell(fault, bundles, ` It is switched off ${until}.`);
      return this.options.listener.changed();
    }
    this.earlyDeaths = early ? this.earlyDeaths + 1 : 0;
    if (this.earlyDeaths >= MAX_EARLY_DEATHS) return this.giveUp(`it keeps ending (${how})`);
    if (this.earlyDeaths <= 1) this.options.listener.problem(`The hook host ended (${how}). It is started again.`);
  }

  private giveUp(reason: string): void {
    this.server.close();
    this.options.listener.problem(`Hooks are off, because the hook host cannot run: ${reason.replace(/\.$/, '')}.`);
  }

  private tell({ culprit, problem, stack, shown }: Fault, bundles: Bundles, consequence: string): void {
    const { module, hook, definedAt } = culprit;
    const position = locate(stack, bundles) ?? locate(definedAt, bundles);
    const place = position ? `${position.path}:${position.line}` : module;
    const subject = hook ? `The ${HOOK_KINDS[hook.kind].noun} "${hook.name}"` : 'The hook module';
    const message = `${subject} ${problem.replace(/\.$/, '')}.${consequence}`;
    this.problems.set('run', { module, hook, ...(position ?? { path: module, line: 1 }), message });
    // A new host knows nothing of what the last one reported.
    const key = `${culpritKey(culprit)} ${place} ${problem.replace(/\d\w*/g, '')}`;
    if (shown || this.told.has(key) || (this.told.size >= MAX_TOLD && !consequence)) return;
    this.told.set(key, culprit);
    this.options.listener.problem(`${place}: ${message}`);
  }

  private reload(modules: string[]): void {
    this.forgive(modules);
    this.problems.clear(modules);
    this.endHost();
    this.options.listener.changed();
  }

  private forgive(modules: string[]): void {
    for (const record of [this.told, this.switchedOff]) {
      for (const [key, { module }] of record) if (modules.includes(module)) record.delete(key);
    }
    this.problems.clear(modules, 'run');
  }

  private endHost(): void {
    this.host?.kill();
    this.host = undefined;
  }
}

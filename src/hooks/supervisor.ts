import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import type { AdapterCalls, GuestPlace } from '../bridge/protocol';
import { messageOf } from '../common/errors';
import { makePrivateFolder } from '../common/private-folder';
import { HostProcess, type Fault, type HostEnd } from './host-process';
import { HookModules } from './modules';
import {
  BUILTIN_MODULE,
  culpritKey,
  HOOK_KINDS,
  RUNTIME_SYMBOLS,
  type BuiltinSettings,
  type Culprit,
  type HookEntry,
} from './protocol';

/** Hosts that may die in a row, each soon after its start and with no hook to blame, before we give up. */
const MAX_EARLY_DEATHS = 5;
const EARLY = 2000;

export interface HookListener {
  /** Text that a hook printed. */
  output(text: string): void;
  /** A whole sentence about something that went wrong. */
  problem(message: string): void;
  /** Other hooks are in force now, so stacks must be read again. */
  changed(): void;
  /** A breakpoint's places in generated code are these now. */
  bound(id: number, places: GuestPlace[]): void;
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
  private readonly folder = makePrivateFolder();
  private readonly socketPath = join(this.folder, 'bridge');
  private readonly server = createServer({ pauseOnConnect: true }, (bridge) => this.enqueue(bridge));
  private readonly modules = new HookModules({
    failed: (module, problem) => this.options.listener.problem(`The hook module ${module} ${problem}.`),
    saved: (modules) => this.reload(modules),
  });
  /** Faults that were told, and those that switched their culprit off; a save forgives both. */
  private readonly told = new Map<string, Culprit>();
  private readonly switchedOff = new Map<string, Culprit>();
  private host: HostProcess | undefined;
  /** Settles when the last host is gone and accounted for. */
  private idle: Promise<unknown> = Promise.resolve();
  private earlyDeaths = 0;

  constructor(private readonly options: SupervisorOptions) {}

  private get runtimeSymbols(): string[] {
    const { enabled } = this.options.builtins;
    return Object.entries(RUNTIME_SYMBOLS).flatMap(([name, symbol]) => (enabled[name] === false ? [] : symbol));
  }

  /** What the bridge needs to reach the host. */
  get connection(): Parameters<AdapterCalls['connect_host']>[0] {
    const { entries, builtins } = this.options;
    const unwinders = builtins.enabled.prologue !== false;
    // Only a host can tell what users' hooks and globs apply to.
    if (entries.length > 0 || (unwinders && builtins.prologueObjfiles.length > 0)) return { path: this.socketPath };
    const wakeFiles = builtins.enabled.hotspot === false ? [] : ['libjvm.so'];
    return {
      path: this.socketPath,
      dormant: { unwinders, readers: builtins.enabled.perf !== false, wakeSymbols: this.runtimeSymbols, wakeFiles },
    };
  }

  /** Resolves when the bridge can connect. The modules compile meanwhile. */
  async start(): Promise<void> {
    this.idle = this.modules
      .build([...new Set(this.options.entries.map(({ module }) => module))])
      .catch((error) => this.options.listener.problem(`Hooks are off: esbuild did not start (${messageOf(error)}).`));
    await once(this.server.listen(this.socketPath), 'listening');
  }

  async close(): Promise<void> {
    this.server.close();
    this.modules.close();
    this.endHost();
    await this.idle;
    rmSync(this.folder, { recursive: true, force: true });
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
    const host = new HostProcess({
      script: hostScript,
      folder: this.folder,
      cwd,
      bridge,
      setup: { entries, builtins, timeout, bundles: this.modules.code(), switchedOff: [...this.switchedOff.keys()] },
      listener: {
        output: (text) => listener.output(this.modules.translate(text)),
        bound: (id, places) => listener.bound(id, places),
        fault: (fault) => this.tell(fault, ''),
      },
    });
    this.host = host;
    const end = await host.ended;
    if (this.host !== host) return;
    this.host = undefined;
    this.onDeath(end, Date.now() - startedAt < EARLY);
  }

  private onDeath({ fault, how }: HostEnd, early: boolean): void {
    if (fault) {
      this.switchedOff.set(culpritKey(fault.culprit), fault.culprit);
      const until = fault.culprit.module === BUILTIN_MODULE ? 'for this session' : 'until you save it again';
      this.tell(fault, ` It is switched off ${until}.`);
      return this.options.listener.changed();
    }
    this.earlyDeaths = early ? this.earlyDeaths + 1 : 0;
    if (this.earlyDeaths >= MAX_EARLY_DEATHS) return this.giveUp(`it keeps ending (${how})`);
    if (this.earlyDeaths <= 1) this.options.listener.problem(`The hook host ended (${how}). It is started again.`);
  }

  private giveUp(reason: string): void {
    this.server.close();
    this.options.listener.problem(`Hooks are off, because the hook host cannot run: ${reason}.`);
  }

  private tell({ culprit, problem, stack }: Fault, consequence: string): void {
    const { module, hook, definedAt } = culprit;
    const place = this.modules.locate(stack) ?? this.modules.locate(definedAt) ?? module;
    const subject = hook ? `The ${HOOK_KINDS[hook.kind].noun} "${hook.name}"` : 'The hook module';
    const message = `${place}: ${subject} ${problem.replace(/\.$/, '')}.${consequence}`;
    // A new host knows nothing of what the last one reported.
    const key = `${culpritKey(culprit)} ${place} ${problem.replace(/\d\w*/g, '')}`;
    if (this.told.has(key)) return;
    this.told.set(key, culprit);
    this.options.listener.problem(message);
  }

  private reload(modules: string[]): void {
    for (const record of [this.told, this.switchedOff]) {
      for (const [key, { module }] of record) if (modules.includes(module)) record.delete(key);
    }
    this.endHost();
    this.options.listener.changed();
  }

  private endHost(): void {
    this.host?.kill();
    this.host = undefined;
  }
}

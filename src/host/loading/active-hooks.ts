import type {
  Command,
  Formatter,
  FrameFilter,
  GuestDebugger,
  JitReader,
  Module,
  Scheduler,
  Target,
  Unwinder,
} from '../../api';
import type { HookState, HookSwitch } from '../../bridge/protocol';
import type { HookKind } from '../../hooks/protocol';
import type { ActiveKinds } from '../../hooks/routes';
import { fileMatcher } from '../../common/file-matcher';
import { typesForBridge } from '../formatters/type-names';
import { Nonsense, refusePromise, type Guard } from '../process/guard';
import type { LoadedHook } from './loader';
import type { Caches } from '../caches';

/** The hooks that apply to the program as it is loaded now, by priority. */
export class ActiveHooks {
  unwinders: LoadedHook<Unwinder>[] = [];
  filters: LoadedHook<FrameFilter>[] = [];
  readers: LoadedHook<JitReader>[] = [];
  commands: LoadedHook<Command>[] = [];
  debuggers: LoadedHook<GuestDebugger>[] = [];
  formatters: LoadedHook<Formatter>[] = [];
  schedulers: LoadedHook<Scheduler>[] = [];
  /** Differs after each change of readers, since one that comes back has missed what happened meanwhile. */
  readersKey = 'readers';
  private readerChanges = 0;
  /** For each unwinder that chooses its modules, the paths of those that it took. */
  private taken = new Map<LoadedHook, Set<string>>();

  constructor(
    private readonly hooks: LoadedHook[],
    private readonly target: Target,
    private readonly caches: Caches,
    private readonly guard: Guard,
  ) {}

  refresh(): ActiveKinds {
    const active = this.byPriority().filter(
      (loaded) => loaded.enabled && !loaded.faulted && this.hasObjfile(loaded) && this.activates(loaded),
    );
    const ofKind = (kind: HookKind): LoadedHook[] => active.filter(({ entry }) => entry.kind === kind);
    this.unwinders = ofKind('unwinder') as LoadedHook<Unwinder>[];
    this.filters = ofKind('frameFilter') as LoadedHook<FrameFilter>[];
    this.commands = ofKind('command') as LoadedHook<Command>[];
    this.debuggers = ofKind('guestDebugger') as LoadedHook<GuestDebugger>[];
    this.formatters = ofKind('formatter') as LoadedHook<Formatter>[];
    this.schedulers = ofKind('scheduler');
    const ids = (hooks: LoadedHook[]): string => hooks.map(({ id }) => id).join();
    if (ids(ofKind('jitReader')) !== ids(this.readers)) this.readersKey = `readers ${++this.readerChanges}`;
    this.readers = ofKind('jitReader');
    const choosy = this.unwinders.filter(({ hook }) => hook.takesModule !== undefined);
    this.taken = new Map(choosy.map((loaded) => [loaded, this.modulesTakenBy(loaded)]));
    const modules = [...this.taken.values()].flatMap((paths) => [...paths]);
    return {
      unwinders: this.unwinders.length > 0,
      filters: this.filters.length > 0,
      readers: this.readers.length > 0,
      schedulers: this.schedulers.length > 0,
      signals: [...new Set(this.unwinders.flatMap(({ hook }) => hook.signals ?? []))].sort(),
      routineSignals: this.unwinders.flatMap(({ hook }) => hook.routineSignals ?? []),
      onlyModules: choosy.length === this.unwinders.length ? modules : undefined,
      switchesStacks: this.unwinders.some(({ hook }) => hook.switchesStacks) || undefined,
      formattedTypes: typesForBridge(this.formatters.flatMap(({ hook }) => hook.types)),
    };
  }

  /** They take effect at the next `refresh`. */
  apply(switches: HookSwitch[]): void {
    for (const { kind, name, enabled, priority } of switches) {
      const loaded = this.find(kind, name);
      if (!loaded) continue;
      loaded.enabled = enabled ?? loaded.enabled;
      loaded.priority = priority ?? loaded.priority;
    }
  }

  /** Switches off a hook that gdb cannot take. */
  refuse(kind: HookKind, name: string, problem: string): void {
    const loaded = this.find(kind, name);
    if (!loaded) return;
    loaded.faulted = true;
    this.guard.fault(loaded.id, new Nonsense(problem));
  }

  /** Every hook, active or not. */
  list(): HookState[] {
    const active = new Set<LoadedHook>([
      ...this.unwinders,
      ...this.filters,
      ...this.readers,
      ...this.commands,
      ...this.debuggers,
      ...this.formatters,
      ...this.schedulers,
    ]);
    return this.byPriority().map((loaded) => {
      const { id, name, hook, entry, priority, enabled, faulted } = loaded;
      const { kind, module } = entry;
      const { help } = hook as Partial<Command>;
      return {
        kind,
        name,
        module,
        priority,
        enabled,
        faulted,
        active: active.has(loaded),
        help,
        ...this.guard.usage(id),
      };
    });
  }

  /** The unwinders that are offered a frame in a module, or in generated code. */
  unwindersFor(module: string | undefined, lacksTables = false): LoadedHook<Unwinder>[] {
    if (module === undefined) return this.unwinders;
    return this.unwinders.filter(
      (loaded) => (this.taken.get(loaded)?.has(module) ?? true) || (lacksTables && loaded.hook.takesCodeWithoutTables),
    );
  }

  find(kind: string, name: string): LoadedHook | undefined {
    return this.hooks.find((one) => one.entry.kind === kind && one.name === name);
  }

  private byPriority(): LoadedHook[] {
    return this.hooks.toSorted((a, b) => b.priority - a.priority);
  }

  private modulesTakenBy({ id, hook, entry }: LoadedHook<Unwinder>): Set<string> {
    const takes = (module: Module): boolean => {
      const answer = hook.takesModule?.(module, entry.options, this.target);
      refusePromise(answer, 'takesModule');
      return Boolean(answer);
    };
    const modules = this.target.modules();
    const taken = this.guard.run(
      id,
      () => modules.filter(takes),
      () => [],
    );
    return new Set(taken.map(({ path }) => path));
  }

  private hasObjfile({ entry: { objfile } }: LoadedHook): boolean {
    if (!objfile) return true;
    const matches = fileMatcher(objfile);
    return this.target.modules().some(({ path }) => matches(path));
  }

  private activates(loaded: LoadedHook): boolean {
    if (!loaded.hook.activate || this.caches.process.has(loaded)) return true;
    const ask = (): boolean => {
      const answer = loaded.hook.activate?.(this.target, loaded.entry.options);
      refusePromise(answer, 'activate');
      return Boolean(answer);
    };
    const active = this.guard.run(loaded.id, ask, () => false);
    if (active) this.caches.process.set(loaded, true);
    return active;
  }
}

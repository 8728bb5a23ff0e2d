/** Keeps the bundles of the listed hook modules up to date as their files are saved and their packages installed. */
import { unwatchFile, watchFile, type Stats } from 'node:fs';
import { bundleModules, type BundleResult, type ModuleAddress } from './bundler';
import type { Bundle } from './protocol';

/** Polling survives editors that save by renaming, and file systems that send no events. */
const POLL_INTERVAL = 150;
/** Some editors, and git, remove a file just before they write it. */
const DELETION_GRACE = 3 * POLL_INTERVAL;
/** A package manager writes many files, and a package is whole only after the last. */
const INSTALL_GRACE = 4 * POLL_INTERVAL;

export interface ModuleListener {
  /** `problem` completes a sentence whose subject is the module. */
  failed(module: string, problem: string, error: BundleResult['error']): void;
  /** These modules were saved, and compile. */
  saved(modules: string[]): void;
}

/** The hook modules' last good bundles, kept in step with the files on disk. */
export class HookModules {
  private readonly bundles = new Map<string, Bundle>();
  /** The last version of each module that a host could load. */
  private readonly proven = new Map<string, Bundle>();
  private listed = new Map<string, ModuleAddress>();
  /** Why each module failed to compile, if it did the last time. */
  private readonly failures = new Map<string, string>();
  /** The modules that import each watched file. */
  private readonly importers = new Map<string, Set<string>>();
  private readonly unwatchers: (() => void)[] = [];
  /** The modules whose files in node_modules are changing, and the wait for that to end. */
  private readonly installing = new Set<string>();
  private installTimer: NodeJS.Timeout | undefined;
  private building: Promise<unknown> = Promise.resolve();
  private closed = false;

  constructor(private readonly listener: ModuleListener) {}

  /** Makes these the modules, and compiles those that are new. */
  async use(addresses: (ModuleAddress | string)[]): Promise<void> {
    const before = this.listed;
    this.listed = new Map(
      addresses.map((one) => (typeof one === 'string' ? [one, { module: one }] : [one.module, one])),
    );
    for (const module of before.keys()) {
      if (!this.listed.has(module))
        for (const record of [this.bundles, this.proven, this.failures]) record.delete(module);
    }
    const added = [...this.listed.values()].filter(
      ({ module, folder }) => !before.has(module) || before.get(module)?.folder !== folder,
    );
    await this.build(added.map(({ module }) => module));
  }

  /** Compiles modules, and gives those that did compile. */
  private build(modules: string[], repeats: 'report' | 'ignore' = 'report'): Promise<string[]> {
    // One build at a time, since each ends by stopping esbuild.
    const built = this.building.then(async () => {
      const all = await bundleModules(modules.flatMap((module) => this.listed.get(module) ?? []));
      const results = [...all].filter(([module]) => this.listed.has(module));
      for (const [module, { bundle, problem, error, inputs }] of results) {
        if (bundle) this.bundles.set(module, bundle);
        if (problem && (repeats === 'report' || problem !== this.failures.get(module)))
          this.listener.failed(module, problem, error);
        if (problem) this.failures.set(module, problem);
        else this.failures.delete(module);
        for (const input of inputs) this.watch(input, module);
      }
      return results.filter(([, { bundle }]) => bundle).map(([module]) => module);
    });
    this.building = built.catch(() => undefined);
    return built;
  }

  private rebuild(modules: Iterable<string>, repeats: 'report' | 'ignore'): void {
    void this.build([...modules], repeats).then((built) => {
      if (built.length > 0 && !this.closed) this.listener.saved(built);
    });
  }

  /** What was installed may be some other package, so a problem that remains is not reported again. */
  private rebuildAfterInstall(modules: Iterable<string>): void {
    for (const module of modules) this.installing.add(module);
    clearTimeout(this.installTimer);
    this.installTimer = setTimeout(() => {
      this.rebuild(this.installing, 'ignore');
      this.installing.clear();
    }, INSTALL_GRACE).unref();
  }

  /** The newest version of each module that compiled. */
  newest(): Record<string, Bundle> {
    return Object.fromEntries(this.bundles);
  }

  /** Where the newest version has yet to load, the last that did. */
  fallbacks(): Record<string, Bundle> {
    return Object.fromEntries([...this.proven].filter(([module, bundle]) => this.bundles.get(module) !== bundle));
  }

  noteLoaded(module: string, bundle: Bundle): void {
    if (this.listed.has(module)) this.proven.set(module, bundle);
  }

  /** Goes back from a version that does not load to the last that did; false if there is none. */
  reject(module: string, bundle: Bundle | undefined): boolean {
    const proven = this.proven.get(module);
    if (!proven || proven === bundle) return false;
    if (this.bundles.get(module) === bundle) this.bundles.set(module, proven);
    return true;
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.installTimer);
    for (const unwatch of this.unwatchers.splice(0)) unwatch();
  }

  private watch(file: string, module: string): void {
    const known = this.importers.get(file);
    if (known || this.closed) return void known?.add(module);
    const importers = new Set([module]);
    this.importers.set(file, importers);
    const rebuild = (): void =>
      file.includes('/node_modules/') ? this.rebuildAfterInstall(importers) : this.rebuild(importers, 'report');
    let isGone = false;
    const onChange = (current: Stats, previous: Stats): void => {
      const wasGone = isGone;
      isGone = current.nlink === 0;
      if (!isGone && (wasGone || current.mtimeMs !== previous.mtimeMs || current.ino !== previous.ino)) rebuild();
      else if (isGone && previous.nlink > 0)
        setTimeout(() => isGone && !this.closed && rebuild(), DELETION_GRACE).unref();
    };
    watchFile(file, { interval: POLL_INTERVAL, persistent: false }, onChange);
    this.unwatchers.push(() => unwatchFile(file, onChange));
  }
}

import { unwatchFile, watchFile, type Stats } from 'node:fs';
import { bundleModules, type Bundle, type BundleResult } from './bundler';

/** Polling survives editors that save by renaming, and file systems that send no events. */
const POLL_INTERVAL = 150;
/** Some editors, and git, remove a file just before they write it. */
const DELETION_GRACE = 3 * POLL_INTERVAL;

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
  private listed = new Set<string>();
  /** The modules that import each watched file. */
  private readonly importers = new Map<string, Set<string>>();
  private readonly unwatchers: (() => void)[] = [];
  private building: Promise<unknown> = Promise.resolve();
  private closed = false;

  constructor(private readonly listener: ModuleListener) {}

  /** Makes these the modules, and compiles those that are new. */
  async use(modules: string[]): Promise<void> {
    const added = modules.filter((module) => !this.listed.has(module));
    for (const module of this.listed) {
      if (!modules.includes(module)) for (const record of [this.bundles, this.proven]) record.delete(module);
    }
    this.listed = new Set(modules);
    await this.build(added);
  }

  /** Compiles modules, and gives those that did compile. */
  private build(modules: string[]): Promise<string[]> {
    // One build at a time, since each ends by stopping esbuild.
    const built = this.building.then(async () => {
      const isListed = (module: string): boolean => this.listed.has(module);
      const results = [...(await bundleModules(modules.filter(isListed)))].filter(([module]) => isListed(module));
      for (const [module, { bundle, problem, error, inputs }] of results) {
        if (bundle) this.bundles.set(module, bundle);
        if (problem) this.listener.failed(module, problem, error);
        for (const input of inputs) this.watch(input, module);
      }
      return results.filter(([, { bundle }]) => bundle).map(([module]) => module);
    });
    this.building = built.catch(() => undefined);
    return built;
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
    for (const unwatch of this.unwatchers.splice(0)) unwatch();
  }

  private watch(file: string, module: string): void {
    const known = this.importers.get(file);
    if (known || this.closed) return void known?.add(module);
    const importers = new Set([module]);
    this.importers.set(file, importers);
    const rebuild = (): void =>
      void this.build([...importers]).then((built) => {
        if (built.length > 0 && !this.closed) this.listener.saved(built);
      });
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

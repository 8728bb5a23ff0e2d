import { unwatchFile, watchFile, type Stats } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { dirname, resolve } from 'node:path';
import { bundleModules, type Bundle } from './bundler';
import { BUNDLE_POSITION } from './protocol';

/** Polling survives editors that save by renaming, and file systems that send no events. */
const POLL_INTERVAL = 250;

export interface ModuleListener {
  /** `problem` completes a sentence whose subject is the module. */
  failed(module: string, problem: string): void;
  /** These modules were saved, and compile. */
  saved(modules: string[]): void;
}

/** The hook modules' last good bundles, kept in step with the files on disk. */
export class HookModules {
  private readonly bundles = new Map<string, Bundle>();
  /** The modules that import each watched file. */
  private readonly importers = new Map<string, Set<string>>();
  private readonly unwatchers: (() => void)[] = [];
  private building: Promise<unknown> = Promise.resolve();
  private closed = false;

  constructor(private readonly listener: ModuleListener) {}

  /** Compiles modules, and gives those that did compile. */
  build(modules: string[]): Promise<string[]> {
    // One build at a time, since each ends by stopping esbuild.
    const built = this.building.then(async () => {
      const results = [...(await bundleModules(modules))];
      for (const [module, { bundle, problem, inputs }] of results) {
        if (bundle) this.bundles.set(module, bundle);
        if (problem) this.listener.failed(module, problem);
        for (const input of inputs) this.watch(input, module);
      }
      return results.filter(([, { bundle }]) => bundle).map(([module]) => module);
    });
    this.building = built.catch(() => undefined);
    return built;
  }

  code(): Record<string, string> {
    return Object.fromEntries([...this.bundles].map(([module, { code }]) => [module, code]));
  }

  /** The `file:line` of the user's own code that is innermost in a stack trace. */
  locate(stack: string | undefined): string | undefined {
    const positions = [...(stack ?? '').matchAll(BUNDLE_POSITION)].flatMap((match) => this.original(match) ?? []);
    return positions.find((position) => !position.includes('/node_modules/')) ?? positions[0];
  }

  /** Rewrites the stack traces in text that a hook printed. */
  translate(text: string): string {
    return text.replace(BUNDLE_POSITION, (...match: string[]) => this.original(match) ?? match[0] ?? '');
  }

  close(): void {
    this.closed = true;
    for (const unwatch of this.unwatchers.splice(0)) unwatch();
  }

  private original([, encoded, line, column]: string[]): string | undefined {
    const module = [...this.bundles.keys()].find((path) => encodeURIComponent(path) === encoded);
    const bundle = module && this.bundles.get(module);
    if (!bundle) return undefined;
    const entry = new SourceMap(JSON.parse(bundle.sourceMap) as SourceMapPayload).findEntry(
      Number(line) - 1,
      Number(column) - 1,
    );
    if (!('originalSource' in entry)) return undefined;
    return `${resolve(dirname(module), entry.originalSource)}:${entry.originalLine + 1}`;
  }

  private watch(file: string, module: string): void {
    const known = this.importers.get(file);
    if (known || this.closed) return void known?.add(module);
    const importers = new Set([module]);
    this.importers.set(file, importers);
    const onChange = (current: Stats, previous: Stats): void => {
      if (current.nlink === 0 || (current.mtimeMs === previous.mtimeMs && current.ino === previous.ino)) return;
      void this.build([...importers]).then((built) => {
        if (built.length > 0 && !this.closed) this.listener.saved(built);
      });
    };
    watchFile(file, { interval: POLL_INTERVAL, persistent: false }, onChange);
    this.unwatchers.push(() => unwatchFile(file, onChange));
  }
}

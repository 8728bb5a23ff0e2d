import { MemoryError, type CodeLine } from '../../api';
import { toHex, type GuestChanges, type GuestLocation, type GuestSpec } from '../../bridge/protocol';
import type { HostContext } from '../context';
import { report } from '../process/descriptors';
import { Cache } from '../caches';
import { CodeMap, type RegionListener } from './code-map';
import { canonicalPath, lastCandidateLine, namesOf, startsOfLine } from './guest-places';
import { filesOf, lineAt, type Region } from './region';

interface Binding {
  id: number;
  /** The name or the file by which regions are found for it. */
  key: string;
  placesIn(region: Region, canonical: (path: string) => string): CodeLine[];
  /** `serial` tells new code from old at one address. */
  bound: Map<Region, { places: CodeLine[]; serial: number }>;
}

/** Keeps the user's breakpoints matched with the regions that come and go. The bridge plants them. */
export class GuestBreakpoints implements RegionListener {
  private bindings = new Map<number, Binding>();
  private byKey = new Map<string, Binding[]>();
  private readonly changed = new Set<Binding>();
  private readonly paths = new Cache();
  private version: number | undefined;
  private lastSerial = 0;

  static current(context: HostContext): GuestBreakpoints {
    const map = CodeMap.current(context);
    return context.caches.process.remember(map, () => (map.listener = new GuestBreakpoints(context, map)));
  }

  private constructor(
    private readonly context: HostContext,
    readonly map: CodeMap,
  ) {}

  /** Fetches the breakpoints unless they are still those of `version`. */
  follow(version: number): void {
    if (version === this.version) return;
    this.version = version;
    const specs = this.context.channel.call('guest_specs', {});
    const fresh = specs.filter(({ id }) => !this.bindings.has(id)).map(toBinding);
    const kept = specs.flatMap(({ id }) => this.bindings.get(id) ?? []);
    this.byKey = groupByKey(fresh);
    if (fresh.length > 0) for (const [region, announced] of this.map.regions()) this.added(region, announced);
    for (const binding of fresh) this.changed.add(binding);
    this.byKey = groupByKey([...kept, ...fresh]);
    this.bindings = new Map([...kept, ...fresh].map((binding) => [binding.id, binding]));
  }

  /** Looks for changes of which the program gives no word. */
  catchUp(): void {
    this.map.catchUp();
    for (const { bound } of this.bindings.values()) for (const region of [...bound.keys()]) this.map.confirm(region);
  }

  /** Tells the adapter of the breakpoints whose places have changed, and gives the same for the bridge. */
  takeChanges(): GuestChanges {
    const changed = [...this.changed];
    this.changed.clear();
    return changed.map(({ id, bound }) => {
      const places = [...bound].flatMap(([region, { places, serial }]) =>
        places.map(({ address, line, source = region.source }) => ({
          address: toHex(address),
          name: region.name,
          line: line || undefined,
          serial,
          path: source && this.canonical(source),
        })),
      );
      report({ type: 'bound', id, places });
      return { id, places };
    });
  }

  added(region: Region, announced: boolean): void {
    for (const binding of this.bindingsFor(region)) {
      const places = binding
        .placesIn(region, (path) => this.canonical(path))
        .filter(({ address }) => this.holdsCode(address, announced));
      if (places.length === 0) continue;
      binding.bound.set(region, { places, serial: ++this.lastSerial });
      this.changed.add(binding);
    }
  }

  removed(region: Region): void {
    for (const binding of this.bindingsFor(region)) if (binding.bound.delete(region)) this.changed.add(binding);
  }

  private bindingsFor(region: Region): Binding[] {
    if (this.byKey.size === 0) return [];
    const keys = namesOf(region).map((name) => `name ${name}`);
    keys.push(...filesOf(region).map((path) => `file ${this.canonical(path)}`));
    return [...new Set(keys)].flatMap((key) => this.byKey.get(key) ?? []);
  }

  private canonical(path: string): string {
    return this.paths.remember(path, () => canonicalPath(path));
  }

  /** A program may register code before it makes it executable. A perf map also lists bytecode, which a trap would ruin. */
  private holdsCode(address: bigint, announced: boolean): boolean {
    const { target } = this.context;
    try {
      target.readU8(address);
    } catch (error) {
      if (error instanceof MemoryError) return false;
      throw error;
    }
    const mapping = announced
      ? undefined
      : target.mappings().find(({ start, end }) => start <= address && address < end);
    return mapping?.permissions?.includes('x') ?? true;
  }
}

function toBinding({ id, location }: GuestSpec): Binding {
  return { id, bound: new Map(), ...matcherFor(location) };
}

function matcherFor(location: GuestLocation): Pick<Binding, 'key' | 'placesIn'> {
  if ('function' in location) {
    const placesIn = (region: Region): CodeLine[] => {
      const first = lineAt(region, region.start);
      return [{ address: region.start, line: first?.line ?? 0, source: first?.path }];
    };
    return { key: `name ${location.function}`, placesIn };
  }
  let last: number | undefined;
  const file = canonicalPath(location.path);
  return {
    key: `file ${file}`,
    placesIn(region, canonical) {
      const spellings = filesOf(region).filter((path) => canonical(path) === file);
      return startsOfLine(region, spellings, location.line, (last ??= lastCandidateLine(location.path, location.line)));
    },
  };
}

function groupByKey(bindings: Binding[]): Map<string, Binding[]> {
  const groups = new Map<string, Binding[]>();
  for (const binding of bindings) {
    if (!groups.has(binding.key)) groups.set(binding.key, []);
    groups.get(binding.key)?.push(binding);
  }
  return groups;
}

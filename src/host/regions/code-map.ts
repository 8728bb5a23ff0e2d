import type { JitReader } from '../../api';
import type { Hex, Registration } from '../../bridge/protocol';
import { messageOf } from '../../common/errors';
import type { HostContext } from '../context';
import { report } from '../process/descriptors';
import { Nonsense, refusePromise, show } from '../process/guard';
import type { LoadedHook } from '../loading/loader';
import { isObjectFile, listRegistrations } from './jit-interface';
import { RangeIndex } from './range-index';
import { checkRegion, checkRegions, isSameRegion, type Region } from './region';

export interface RegionListener {
  /** `announced` is false for a region that the program did not register itself. */
  added(region: Region, announced: boolean): void;
  removed(region: Region): void;
}

interface Source {
  reader: LoadedHook<JitReader>;
  polled: RangeIndex<Region>;
  /** What `lookup` has said so far. It is kept for breakpoints; frames ask again at each stop. */
  seen: RangeIndex<Region>;
}

/** `poll` may take a whole `hookTimeout` for this many regions. */
const POLL_BATCH = 1000;
const MAX_POLLED = 5_000_000;

/** All that the active JIT readers know of one process's generated code. */
export class CodeMap {
  listener: RegionListener | undefined;
  private readonly registered = new RangeIndex<Region>();
  private readonly byEntry = new Map<Hex, Region[]>();
  private readonly sources: Source[];
  /** The descriptors whose lists have been read; from then on, gdb tells of each change. */
  private readonly walked = new Set<Hex>();
  /** Whether a reader is running, which must not be asked again from inside. */
  private asking = false;
  private toldOfBadEntry = false;

  static current(context: HostContext): CodeMap {
    const { caches, active } = context;
    return caches.process.remember(active.readersKey, () => new CodeMap(context));
  }

  private constructor(private readonly context: HostContext) {
    // A reader gives each polled region once, so those must outlast a change in which other readers are active.
    this.sources = context.active.readers.map((reader) =>
      context.caches.process.remember(`regions ${reader.id}`, () => ({
        reader,
        polled: new RangeIndex(),
        seen: new RangeIndex(),
      })),
    );
  }

  at(address: bigint): Region | undefined {
    if (this.asking) return this.registered.at(address);
    this.catchUp();
    let region = this.registered.at(address);
    for (const source of this.sources) region ??= source.polled.at(address) ?? this.lookUp(source, address);
    return region;
  }

  *regions(): Generator<[region: Region, announced: boolean], void> {
    for (const region of this.registered) yield [region, true];
    for (const { polled, seen } of this.sources) for (const region of [...polled, ...seen]) yield [region, false];
  }

  /** Takes in what has changed since the program last stood still. */
  catchUp(): void {
    this.context.caches.stop.remember(this, () => {
      this.walkNewLists();
      for (const source of this.sources) this.poll(source);
    });
  }

  /** Forgets a region from `lookup` if the reader no longer stands by it. */
  confirm(region: Region): void {
    const source = this.sources.find(({ seen }) => seen.at(region.start) === region);
    if (source) this.lookUp(source, region.start);
  }

  /** A call of the program's `__jit_debug_register_code`. */
  follow(registration: Registration): void {
    const wasInList = this.walkNewLists().some(({ entry }) => entry === registration.entry);
    if (!wasInList || !registration.symfile) this.register(registration);
  }

  private walkNewLists(): Registration[] {
    const { channel, caches, target } = this.context;
    if (!this.sources.some(({ reader }) => reader.hook.read !== undefined)) return [];
    const descriptors = caches.modules.remember('jit descriptors', () => channel.call('jit_descriptors', {}));
    const found = descriptors
      .filter((descriptor) => !this.walked.has(descriptor))
      .flatMap((descriptor) => (this.walked.add(descriptor), listRegistrations(BigInt(descriptor), target)));
    for (const registration of found) this.register(registration);
    return found;
  }

  private register({ entry, symfile }: Registration): void {
    for (const region of this.byEntry.get(entry) ?? []) this.tellRemoved(this.registered.delete(region));
    this.byEntry.delete(entry);
    if (!symfile) return;
    const regions = this.read(symfile);
    this.byEntry.set(entry, regions);
    for (const region of regions) this.put(this.registered, region);
  }

  private read({ address, size, base64 }: NonNullable<Registration['symfile']>): Region[] {
    const { target } = this.context;
    let bytes: Uint8Array;
    try {
      bytes = base64 === undefined ? target.readMemory(BigInt(address), size) : Buffer.from(base64, 'base64');
    } catch (error) {
      const text = `A JIT entry of ${size} bytes at ${address} is skipped: ${messageOf(error)}.\n`;
      if (!this.toldOfBadEntry) report({ type: 'output', text });
      this.toldOfBadEntry = true;
      return [];
    }
    if (isObjectFile(bytes)) return [];
    for (const { reader } of this.sources) {
      const regions = this.ask(reader, (hook, options) => {
        const answer = hook.read?.({ address: BigInt(address), bytes: new Uint8Array(bytes) }, target, options);
        return answer === undefined || answer === null ? undefined : checkRegions(answer, 'read');
      });
      if (regions) return regions;
    }
    return [];
  }

  private poll({ reader, polled }: Source): void {
    if (!reader.hook.poll) return;
    let iterator: Iterator<unknown> | undefined;
    for (let count = 0; ; count += POLL_BATCH) {
      const batch: Region[] = [];
      const hasMore = this.ask(reader, (hook, options) => {
        if (count >= MAX_POLLED) throw new Nonsense(`gave more than ${MAX_POLLED} regions at one stop`);
        iterator ??= iteratorOf(hook.poll?.(this.context.target, options));
        for (let step; batch.length < POLL_BATCH && !(step = iterator.next()).done;)
          batch.push(checkRegion(step.value, 'poll'));
        return batch.length === POLL_BATCH;
      });
      for (const region of batch) this.put(polled, region);
      if (!hasMore) return;
    }
  }

  private lookUp({ reader, seen }: Source, address: bigint): Region | undefined {
    if (!reader.hook.lookup) return undefined;
    const { caches, target } = this.context;
    const confirmed = caches.stop.remember(seen, () => new Set<Region | bigint>());
    const known = seen.at(address);
    if (confirmed.has(known ?? address)) return known;

    const region = this.ask(reader, (hook, options) => {
      const answer = hook.lookup?.(address, target, options);
      const found = answer === undefined || answer === null ? undefined : checkRegion(answer, 'lookup');
      if (found && (address < found.start || address >= found.end))
        throw new Nonsense(`returned the region "${found.name}" for an address outside it`);
      return found;
    });
    if (!region) this.tellRemoved(known ? seen.delete(known) : []);
    else if (!known || !isSameRegion(known, region)) this.put(seen, region);
    confirmed.add(seen.at(address) ?? address);
    return seen.at(address);
  }

  private ask<T>(
    { id, hook, entry }: LoadedHook<JitReader>,
    question: (hook: JitReader, options: Record<string, unknown>) => T,
  ): T | undefined {
    this.asking = true;
    try {
      return this.context.guard.run<T | undefined>(
        id,
        () => question(hook, entry.options),
        () => undefined,
      );
    } finally {
      this.asking = false;
    }
  }

  private put(index: RangeIndex<Region>, region: Region): void {
    if (region.name === '') return this.tellRemoved(index.clear(region));
    this.tellRemoved(index.put(region));
    if (region.start < region.end) this.listener?.added(region, index === this.registered);
  }

  private tellRemoved(regions: Region[]): void {
    for (const region of regions) this.listener?.removed(region);
  }
}

function iteratorOf(result: unknown): Iterator<unknown> {
  refusePromise(result, 'poll');
  const iterable = result ?? [];
  if (typeof iterable === 'object' && Symbol.iterator in iterable)
    return (iterable as Iterable<unknown>)[Symbol.iterator]();
  throw new Nonsense(`returned ${show(result)} from poll() in place of regions`);
}

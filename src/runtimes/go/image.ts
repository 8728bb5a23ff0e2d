/** One program or library that Go's linker has made. Each has its own runtime, except for a plugin. */
import { attempt, ensure, type Section, type Target } from '../../api';
import { FunctionTable } from './functions';
import type { Processor } from './processors/processor';
import { ModuleData, type Goroutine, type Layout, type Machine } from './versions';

/** Where the linker puts `moduledata`, in new releases and in old ones. */
const DATA_SECTIONS = ['.go.module', '.noptrdata'];
const CHUNK = 16 * 1024;
/** The tables' header is 64 or 72 bytes long, and the names follow it, perhaps after padding. */
const MAX_HEADER = 256n;

export class Image {
  readonly functions: FunctionTable;
  private readonly candidates = new Map<string, bigint[]>();
  private readonly globals = new Map<string, bigint>();

  constructor(
    readonly target: Target,
    readonly layout: Layout,
    readonly processor: Processor,
    readonly moduleData: bigint,
  ) {
    this.functions = new FunctionTable(target, layout, moduleData);
  }

  /** It throws unless there is one at the address. */
  goroutineAt(address: bigint | undefined): Goroutine {
    const goroutine = this.layout.goroutine.at(this.target, address ?? 0n);
    ensure(!!address && goroutine.self === address);
    return goroutine;
  }

  /** It throws unless there is one at the address. */
  machineAt(address: bigint): Machine {
    const machine = this.layout.machine.at(this.target, address);
    ensure(this.layout.goroutine.at(this.target, machine.g0).machine === address);
    return machine;
  }

  /** The thread of a goroutine that is running, or of one that stands for a system stack or a signal stack. */
  machineOf(goroutine: bigint | undefined): Machine {
    ensure(!!goroutine);
    return this.machineAt(this.layout.goroutine.at(this.target, goroutine).machine);
  }

  /** Finds a variable of the runtime without symbols: among those that some function uses, by what it holds. */
  global(usedBy: string, isIt: (address: bigint) => boolean): bigint | undefined {
    const found = this.globals.get(usedBy) ?? this.variablesOf(usedBy).find((one) => attempt(() => isIt(one)));
    if (found !== undefined) this.globals.set(usedBy, found);
    return found;
  }

  private variablesOf(name: string): bigint[] {
    let found = this.candidates.get(name);
    if (!found) {
      const { bssEnd } = ModuleData.at(this.target, this.moduleData);
      const user = this.functions.named(name);
      const addresses = user ? this.processor.addressesIn(user) : [];
      found = addresses.filter((address) => address >= this.functions.end && address < bssEnd && address % 8n === 0n);
      this.candidates.set(name, found);
    }
    return found;
  }
}

/** `undefined` until the loader has relocated the module. */
export function findModuleData(target: Target, path: string): bigint | undefined {
  const sections = DATA_SECTIONS.flatMap((name) => target.sections(name)).filter(({ module }) => module === path);
  const module = sections[0] && target.moduleAt(sections[0].start);
  if (!module) return undefined;
  for (const section of sections) {
    for (const address of pairsOfNearPointers(target, section)) {
      const { header, minPc, maxPc } = ModuleData.at(target, address);
      const isInside = [header, minPc, maxPc].every((pointer) => pointer >= module.start && pointer <= module.end);
      if (isInside && target.readU32(header) >>> 4 === 0xfffffff) return address;
    }
  }
  return undefined;
}

/** `moduledata` begins with such a pair: the header, and the names. */
function* pairsOfNearPointers(target: Target, { start, end }: Section): Generator<bigint, void> {
  for (let chunk = start; chunk + 16n <= end; chunk += BigInt(CHUNK)) {
    const bytes = Buffer.from(target.readMemory(chunk, Math.min(CHUNK + 8, Number(end - chunk))));
    for (let at = 0; at + 16 <= bytes.length; at += 8) {
      const [first, second] = [bytes.readBigUInt64LE(at), bytes.readBigUInt64LE(at + 8)];
      const isNear = first > MAX_HEADER && second > first && second - first <= MAX_HEADER;
      if (isNear && target.moduleAt(first)) yield chunk + BigInt(at);
    }
  }
}

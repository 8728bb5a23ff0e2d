/** Chooses the layout for a process's runtime, and proves it on the runtime's own data. */
import { attempt, Unsupported, type Target } from '../../api';
import type { RuntimeSettings } from '../builtin';
import { about } from './about';
import { Assemblies } from './assemblies';
import { someSections } from './code/range-map';
import { imageInfoOf } from './code/ready-to-run';
import { PROCESSORS } from './processors';
import { signalsOfNativeAot, signalsOfUnknownVersion, type Gate } from './signals';
import { VERSIONS } from './versions';
import { majorVersion, readDescriptor, withDescribed } from './vm/identity';
import type { Vm } from './vm/vm';

/** The runtime of one process. */
export interface Clr {
  vm: Vm;
  assemblies: Assemblies;
  /** The processor's answers for addresses in the runtime, whose code does not change. */
  hijackedSlotOffsets: Map<bigint, bigint | undefined>;
}

export const SUPPORTED = `.NET ${Object.keys(VERSIONS).join(', ')} on ${Object.keys(PROCESSORS).join(', ')}`;

const unsupported = (found: string, { passesSignal, signalRanges }: Gate): Unsupported =>
  new Unsupported(found, passesSignal, signalRanges);

export function detectClr(target: Target, settings: RuntimeSettings): Clr | Unsupported | undefined {
  const table = target.symbol(about.signs.symbol);
  if (table === undefined) return unsupported('a NativeAOT program', signalsOfNativeAot(target));
  const library = target.moduleAt(table);
  if (!library) return undefined;
  const refuse = (found: string): Unsupported => unsupported(found, signalsOfUnknownVersion(target, library));

  // The runtime fills in its table of variables as it starts.
  const rangeMap = target.readPointer(table);
  if (rangeMap === 0n) return undefined;
  const processor = PROCESSORS[target.architecture];
  if (!processor) return refuse(`.NET on ${target.architecture}`);
  const major = majorVersion(target, library);
  if (major === undefined) return refuse('.NET of an unknown version');
  const layout = VERSIONS[major];
  if (!layout) return refuse(`.NET ${major}`);

  // A dump from createdump leaves it out.
  const descriptor = attempt(() => readDescriptor(target));
  const vm: Vm = {
    ...{ target, processor, library, rangeMap, bounds: layout.bounds },
    offsets: withDescribed(layout.offsets, descriptor),
    threadStore: descriptor?.global('ThreadStore') ?? target.readPointer(table + BigInt(layout.threadStoreEntry * 8)),
  };
  const assemblies = new Assemblies(vm, settings);
  const verdict = attempt(() => proveLayout(vm, assemblies)) ?? 'wrong';
  if (verdict === 'wrong') return refuse(`a build of .NET ${major} with another layout`);
  return verdict === 'early' ? undefined : { vm, assemblies, hijackedSlotOffsets: new Map() };
}

/** The way from the map of code to an assembly's metadata passes most of the structs that differ between builds. */
function proveLayout(vm: Vm, assemblies: Assemblies): 'right' | 'wrong' | 'early' {
  const verdicts = new Set<'wrong' | 'jit'>();
  for (const section of someSections(vm)) {
    if (section.kind === 'jit') verdicts.add('jit');
    if (section.kind !== 'readyToRun') continue;
    if (attempt(() => imageInfoOf(vm, section.module) && assemblies.of(section.module))) return 'right';
    verdicts.add('wrong');
  }
  // With DOTNET_ReadyToRun=0 all code is the JIT's. Each frame's records are then the only proof.
  return verdicts.has('wrong') ? 'wrong' : verdicts.has('jit') ? 'right' : 'early';
}

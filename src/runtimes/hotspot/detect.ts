/** Reads a JVM's description of itself, and chooses the layout and the processor for it. */
import { attempt, Unsupported, type Target } from '../../api';
import type { RuntimeSettings } from '../builtin';
import { PROCESSORS } from './processors';
import type { Processor } from './processors/processor';
import { passesSignal, signalRanges } from './signals';
import { Sources } from './sources/sources';
import { Callers } from './stack/callers';
import { VERSIONS, type Layout } from './versions';
import { Structs } from './vm/structs';
import { findTables, readTables, withOurNames, type Tables } from './vm/tables';
import { Vm } from './vm/vm';

/** The JVM of one process. */
export interface Jvm {
  vm: Vm;
  processor: Processor;
  callers: Callers;
  sources: Sources;
}

export const SUPPORTED = `HotSpot ${Object.entries(PROCESSORS)
  .map(([name, processorFor]) => {
    const known = Object.entries(VERSIONS).flatMap(([major, layout]) =>
      layout && processorFor?.(layout) ? major : [],
    );
    return `${known.join(', ')} on ${name}`;
  })
  .join(' and ')}`;

/** The JVM's symbols are known when it loads, but its tables only once it has begun to run. */
export function detectJvm(target: Target, { sourceRoots }: RuntimeSettings): Jvm | Unsupported | undefined {
  const symbols = findTables(target);
  const tables = symbols && readTables(target, symbols);
  if (!tables) return undefined;
  // The tables of any version are enough to know its signals.
  const structs = new Structs(target, tables);
  const refuse = (found: string): Unsupported =>
    new Unsupported(
      found,
      (signal, frame) => passesSignal(structs, signal, frame),
      (signal, frame) => signalRanges(structs, signal, frame),
    );

  // Until JDK 9 the JVM had version numbers of its own, which reached 25, and one heap of code.
  if (tables.fields.has('CodeCache::_heap')) return refuse('HotSpot 8 or older');
  const version = tables.fields.get('Abstract_VM_Version::_vm_major_version');
  const major = version === undefined ? undefined : attempt(() => target.readI32(version));
  if (major === undefined) return refuse('HotSpot of an unknown version');
  const layout = VERSIONS[major];
  if (!layout) return refuse(`HotSpot ${major}`);
  const processor = PROCESSORS[target.architecture]?.(layout);
  if (!processor) return refuse(`HotSpot ${major} on ${target.architecture}`);
  const renamed = withOurNames(tables, layout.renamed);
  const missing = missingEntry(renamed, layout);
  if (missing) return refuse(`a build of HotSpot ${major} without ${missing}`);

  const vm = new Vm(target, renamed, layout, processor.frames);
  const library = target.modules().find(({ path }) => path.endsWith('/libjvm.so'));
  return { vm, processor, callers: new Callers(vm, processor), sources: new Sources(sourceRoots, library?.path) };
}

function missingEntry(tables: Tables, { requires }: Layout): string | undefined {
  const lacking = requires.flatMap(({ fields = {}, types = [], constants = [] }) => [
    ...Object.entries(fields)
      .flatMap(([type, names]) => names.map((name) => `${type}::${name}`))
      .filter((name) => !tables.fields.has(name)),
    ...types.filter((name) => !tables.sizes.has(name)),
    ...constants.filter((name) => !tables.constants.has(name)),
  ]);
  return lacking[0];
}

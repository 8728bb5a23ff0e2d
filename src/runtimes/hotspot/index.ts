/** Java frames in OpenJDK's virtual machine, from memory reads alone. */
import { attempt, defineRuntime, Unsupported, type Target } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { javaRows } from './rows';
import { passesSignal, SIGNALS } from './signals';
import { Sources } from './sources/sources';
import { unwind } from './unwind';
import { STUB_DESCRIPTOR } from './vm/layouts';
import { SUPPORTED } from './vm/names';
import { findTables, readTables } from './vm/tables';
import { Vm } from './vm/vm';

interface Jvm {
  vm: Vm;
  sources: Sources;
}

/** The JVM's symbols are known when it loads, but its tables only once it has begun to run. */
function detect(target: Target, { sourceRoots }: RuntimeSettings): Jvm | Unsupported<Jvm> | undefined {
  const symbols = findTables(target);
  const tables = symbols && readTables(target, symbols);
  if (!tables) return undefined;
  const vm = new Vm(target, tables, target.symbol(STUB_DESCRIPTOR.list));
  const library = target.modules().find(({ path }) => path.endsWith('/libjvm.so'));
  const jvm = { vm, sources: new Sources(sourceRoots, library?.path) };
  const found = attempt(() => vm.unsupported() ?? '') ?? 'a JVM with damaged tables';
  // The tables of any version are enough to know its signals.
  return found ? new Unsupported(found, jvm) : jvm;
}

export default defineRuntime<Jvm, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: `HotSpot ${SUPPORTED.major} on ${SUPPORTED.architecture}`,
  detect,
  unwind: (frame, _target, { vm }) => unwind(vm, frame),
  signals: SIGNALS,
  passesSignal: (signal, frame, _target, { vm }) => passesSignal(vm, signal, frame),
  filter: (frames, _target, { vm, sources }) => javaRows(vm, sources, frames),
});

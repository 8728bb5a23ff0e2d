/** Java frames in OpenJDK's virtual machine, from memory reads alone. */
import { defineFrameFilter, defineUnwinder, type Target } from '../../api';
import type { Runtime, RuntimeSettings } from '../runtime';
import { JvmProcess } from './process';
import { javaRows } from './rows';
import { passesSignal, SIGNALS } from './signals';
import { Sources } from './sources/sources';
import { unwind } from './unwind';

export function hotspotRuntime({ sourceRoots }: RuntimeSettings): Runtime {
  let jvm: JvmProcess | undefined;
  let sources = new Sources(sourceRoots, undefined);
  const hook = {
    name: 'hotspot',
    priority: 10,
    activate(target: Target): boolean {
      jvm = JvmProcess.find(target);
      if (jvm)
        sources = new Sources(sourceRoots, target.modules().find(({ path }) => path.endsWith('/libjvm.so'))?.path);
      return jvm !== undefined;
    },
  };
  return {
    unwinder: defineUnwinder({
      ...hook,
      takesModule: () => false,
      unwind(frame) {
        const vm = jvm?.vm;
        return vm && unwind(vm, frame);
      },
      signals: SIGNALS,
      passesSignal(signal, frame) {
        const vm = jvm?.anyVm;
        return vm !== undefined && passesSignal(vm, signal, frame);
      },
    }),
    filter: defineFrameFilter({
      ...hook,
      filter(frames) {
        const vm = jvm?.vm;
        return vm ? javaRows(vm, sources, frames) : frames;
      },
    }),
  };
}

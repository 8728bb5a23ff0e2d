/** JavaScript frames in Node, from memory reads alone. */
import { defineFrameFilter, defineUnwinder, type Target } from '../../api';
import type { Runtime, RuntimeSettings } from '../runtime';
import { recognise, UnsupportedBuild } from './build';
import { CodeMap, isRegisteredCode } from './code/code-map';
import { Heap } from './heap/heap';
import { Scripts } from './source/scripts';
import { Rows } from './stack/rows';
import { unwind } from './stack/unwind';
import { readFrame } from './stack/v8-frame';

/** What lasts as long as a process. */
interface Engine {
  heap: Heap;
  codes: CodeMap;
  rows: Rows;
}

export function v8Runtime(settings: RuntimeSettings): Runtime {
  let engine: Engine | undefined;
  let refused: number | undefined;

  const start = (target: Target): Engine | undefined => {
    try {
      const build = recognise(target);
      if (!build) return undefined;
      // gdb cannot be asked this for the first time while it unwinds a frame again.
      target.mappings();
      const heap = new Heap(target, build);
      const codes = new CodeMap(heap);
      return { heap, codes, rows: new Rows(heap, codes, new Scripts(heap, settings)) };
    } catch (error) {
      if (!(error instanceof UnsupportedBuild)) throw error;
      if (refused !== target.pid) console.warn(`JavaScript frames are not shown, because ${error.message}.`);
      refused = target.pid;
      return undefined;
    }
  };
  const hook = {
    name: 'v8',
    priority: 10,
    activate(target: Target): boolean {
      engine = target.cached(start, () => start(target));
      return engine !== undefined;
    },
  };

  return {
    unwinder: defineUnwinder({
      ...hook,
      takesModule: (module) => module.path === engine?.heap.build.module || isRegisteredCode(module),
      unwind(pending) {
        if (!engine) return undefined;
        const frame = readFrame(engine.heap, engine.codes, pending);
        return frame && unwind(engine.heap, engine.codes, frame);
      },
    }),
    filter: defineFrameFilter({ ...hook, filter: (frames) => engine?.rows.of(frames) ?? frames }),
  };
}

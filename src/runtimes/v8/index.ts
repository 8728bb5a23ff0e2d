/** JavaScript frames in Node, from memory reads alone. */
import { defineRuntime, Unsupported, type Target } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { recognise, supportedVersions, UnsupportedBuild } from './build';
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

function detect(target: Target, settings: RuntimeSettings): Engine | Unsupported {
  try {
    const heap = new Heap(target, recognise(target));
    // gdb cannot be asked this for the first time while it unwinds a frame again.
    target.mappings();
    const codes = new CodeMap(heap);
    return { heap, codes, rows: new Rows(heap, codes, new Scripts(heap, settings)) };
  } catch (error) {
    if (error instanceof UnsupportedBuild) return new Unsupported(error.message);
    throw error;
  }
}

export default defineRuntime<Engine, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: `the V8 of ${supportedVersions()}`,
  detect,
  takesModule: (module, { heap }) => module.path === heap.build.module || isRegisteredCode(module),
  unwind(pending, _target, { heap, codes }) {
    const frame = readFrame(heap, codes, pending);
    return frame && unwind(heap, codes, frame);
  },
  filter: (frames, _target, { rows }) => rows.of(frames),
});

/** JavaScript frames in Node, from memory reads alone, and the debugger that stops and steps in them. */
import { defineRuntime } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { withAsyncCallers } from './async/rows';
import { isRegisteredCode } from './code/code-map';
import { nodeDebugger } from './debugger';
import { detectV8, type V8 } from './detect';
import { formatHandle, HANDLE_TYPES } from './formatter';
import { PROCESSORS } from './processors';
import { scriptRows } from './rows';
import { wasmTraps } from './signals';
import { unwindPausedAgent } from './stack/paused-agent';
import { unwind } from './stack/unwind';
import { readFrame } from './stack/v8-frame';
import { VERSIONS } from './versions';

const RELEASES = Object.values(VERSIONS).map((layout) => layout?.node);

const runtime = defineRuntime<V8, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: `the V8 of Node ${RELEASES.join(', ')} on ${Object.keys(PROCESSORS).join(', ')}`,
  detect: detectV8,
  takesModule: (module, { heap }) => module.path === heap.build.module || isRegisteredCode(module),
  unwind(pending, _target, { heap, codes }) {
    const frame = readFrame(heap, codes, pending);
    return frame ? unwind(heap, codes, frame) : unwindPausedAgent(heap, codes, pending);
  },
  signals: about.signs.rareSignals,
  signalRanges: (signal, frame, _target, v8) => wasmTraps(v8, signal, frame),
  filter: (frames, _target, v8) => withAsyncCallers(v8, scriptRows(v8, frames)),
  types: HANDLE_TYPES,
  format: (value, _target, { heap }) => formatHandle(heap, value),
});

export default [runtime, nodeDebugger];

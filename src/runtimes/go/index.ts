/** Go's stacks across cgo and the runtime's switches of stacks, its goroutines, and its panics. */
import { defineRuntime } from '../../api';
import { BUILTIN_PRIORITY } from '../builtin';
import { about } from './about';
import { goDebugger } from './debugger';
import { detectGo, type GoProcess } from './detect';
import { goroutines, threadStatus } from './goroutines';
import { goRows } from './rows';
import { signalRanges } from './signals';
import { unwind } from './unwind';
import { SUPPORTED } from './versions';

const runtime = defineRuntime<GoProcess>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: SUPPORTED,
  detect: detectGo,
  takesModule: ({ path }, go) => go.modules.some(({ module }) => module === path),
  switchesStacks: true,
  unwind: (frame, _target, go) => unwind(go, frame),
  signals: about.signs.rareSignals,
  signalRanges: (signal, { pc }, _target, go) => signalRanges(signal, go.codeAt(pc)?.fn.spanAround(pc)),
  filter: (frames, target, go) => goRows(go, target, frames),
  plural: 'goroutines',
  logicalThreads: (_target, go) => goroutines(go),
  threadStatus: (thread, target, go) => threadStatus(go, target, thread),
});

export default [runtime, goDebugger];

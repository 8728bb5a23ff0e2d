/** Python frames in CPython. It needs no unwinder: its own code has unwind tables, and the analysis reads its JIT's. */
import { defineRuntime, interleave, type Frame } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { suspendedTasks } from './asyncio/scheduler';
import { pythonDebugger } from './debugger';
import { detectPython, type Python } from './detect';
import { CFramePairing } from './stack/cframe-pairing';
import { EntryFramePairing } from './stack/entry-frame-pairing';
import { FrameObjectPairing } from './stack/frame-object-pairing';
import { nameJitCode } from './stack/jit';
import { statusOfThread } from './threads/status';
import { formatObject, OBJECT_TYPES } from './values/pointers';
import { SUPPORTED } from './versions';

const runtime = defineRuntime<Python, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: SUPPORTED,
  detect: detectPython,
  filter: (frames, _target, python) => withPythonRows(frames, python),
  types: OBJECT_TYPES,
  format: (value, _target, python) => formatObject(python, value),
  plural: 'asyncio tasks',
  logicalThreads: (_target, python) => suspendedTasks(python),
  threadStatus: (thread, _target, python) => statusOfThread(thread, python),
});

export default [runtime, pythonDebugger];

function withPythonRows(frames: Iterable<Frame>, python: Python): Iterable<Frame> {
  const { layout } = python;
  switch (layout.kind) {
    case 'frame objects':
      return interleave(about, frames, new FrameObjectPairing({ ...python, layout }));
    case 'cframes':
      return interleave(about, frames, new CFramePairing({ ...python, layout }));
    case 'entry frames':
      return nameJitCode(interleave(about, frames, new EntryFramePairing({ ...python, layout })), {
        ...python,
        layout,
      });
  }
}

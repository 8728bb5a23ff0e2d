/** Python frames in CPython. It needs no unwinder: all of its code has unwind tables. */
import { defineRuntime, interleave } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { detectPython, type Python } from './detect';
import { PythonPairing } from './pairing';
import { VERSIONS } from './versions';

export default defineRuntime<Python, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: `CPython ${Object.keys(VERSIONS).join(', ')}`,
  detect: detectPython,
  filter: (frames, _target, python) => interleave(about, frames, new PythonPairing(python)),
});

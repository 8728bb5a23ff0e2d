/** Java frames in OpenJDK's virtual machine, from memory reads alone. */
import { defineRuntime } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { detectJvm, type Jvm } from './detect';
import { PROCESSORS } from './processors';
import { javaRows } from './rows';
import { passesSignal, SIGNALS } from './signals';
import { unwind } from './unwind';
import { VERSIONS } from './versions';

export default defineRuntime<Jvm, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: `HotSpot ${Object.keys(VERSIONS).join(', ')} on ${Object.keys(PROCESSORS).join(', ')}`,
  detect: detectJvm,
  unwind: (frame, _target, jvm) => unwind(jvm, frame),
  signals: SIGNALS,
  passesSignal: (signal, frame, _target, { vm }) => passesSignal(vm, signal, frame),
  filter: (frames, _target, jvm) => javaRows(jvm, frames),
});

/** The frames of C#, F# and Visual Basic in .NET's runtime, CoreCLR, from memory reads alone. */
import { defineRuntime } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { detectClr, SUPPORTED, type Clr } from './detect';
import { dotnetRows } from './rows';
import { passesSignal, SIGNALS } from './signals';
import { unwind } from './unwind';

export default defineRuntime<Clr, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: SUPPORTED,
  detect: detectClr,
  takesModule: ({ path }, { vm }) => path === vm.library.path,
  unwind: (frame, _target, clr) => unwind(clr, frame),
  signals: SIGNALS,
  passesSignal: (signal, frame, _target, { vm }) => passesSignal(vm, signal, frame),
  filter: (frames, _target, clr) => dotnetRows(clr, frames),
});

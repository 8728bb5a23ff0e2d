/** The frames of C#, F# and Visual Basic in .NET's runtime, CoreCLR, from memory reads alone. */
import { defineRuntime } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { detectClr, SUPPORTED, type Clr } from './detect';
import { dotnetRows } from './rows';
import { signalsOf } from './signals';
import { unwind } from './unwind';

export default defineRuntime<Clr, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: SUPPORTED,
  detect: detectClr,
  takesModule: ({ path }, { vm }) => path === vm.library.path,
  unwind: (frame, _target, clr) => unwind(clr, frame),
  signals: about.signs.rareSignals,
  // .NET 8 sends these again each millisecond, and a thread that we held for each would never get any further.
  routineSignals: ['SIG34', 'SIG35'],
  signalRanges: (signal, frame, _target, { vm }) => signalsOf(vm).signalRanges(signal, frame),
  passesSignal: (signal, frame, _target, { vm }) => signalsOf(vm).passesSignal(signal, frame),
  filter: (frames, _target, clr) => dotnetRows(clr, frames),
});

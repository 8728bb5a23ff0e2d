/** Ruby frames, values and fibers in CRuby, from memory reads alone. */
import { defineRuntime } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { detectRuby } from './detect';
import { suspendedFibers } from './fibers/scheduler';
import { PROCESSORS } from './processors';
import { rubyRows } from './rows';
import type { Ruby } from './ruby';
import { signalPasser } from './signals';
import { statusOfThread } from './stack/threads';
import { unwind } from './unwind';
import { formatValue, VALUE_TYPES } from './values/formatter';
import { VERSIONS } from './versions';

export default defineRuntime<Ruby, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: `the default build of Ruby ${Object.keys(VERSIONS).join(', ')} for ${Object.keys(PROCESSORS).join(', ')}`,
  detect: detectRuby,
  unwind: (frame, _target, ruby) => unwind(ruby, frame),
  signals: about.signs.rareSignals,
  passesSignal: (signal, frame, target, ruby) => signalPasser(target, ruby)(signal, frame),
  filter: (frames, _target, ruby) => rubyRows(ruby, frames),
  types: VALUE_TYPES,
  format: (value, _target, ruby) => formatValue(ruby, value),
  plural: 'fibers',
  logicalThreads: (_target, ruby) => suspendedFibers(ruby),
  threadStatus: (thread, _target, ruby) => statusOfThread(ruby, thread),
});

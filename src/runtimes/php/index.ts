/** PHP's frames, fibers and values, from memory reads alone. */
import { defineRuntime } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { detectPhp, type Php } from './detect';
import { statusOfThread, waitingFibers } from './fibers';
import { phpRows } from './rows';
import { isRoutine } from './signals';
import { unwind } from './unwind';
import { formatValue, VALUE_TYPES } from './values/formatter';
import { SUPPORTED } from './versions';

export default defineRuntime<Php, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: SUPPORTED,
  detect: detectPhp,
  takesModule: ({ path }, { module }) => path === module,
  unwind: (frame, _target, php) => unwind(php, frame),
  filter: (frames, _target, php) => phpRows(php, frames),
  // PHP's operators are not C's: `/` may give a float, and `==` converts.
  expressions: { arrowMembers: true },
  signals: about.signs.rareSignals,
  passesSignal: isRoutine,
  types: VALUE_TYPES,
  format: (value, _target, php) => formatValue(php, value),
  plural: 'fibers',
  logicalThreads: (_target, php) => waitingFibers(php),
  threadStatus: (thread, _target, php) => statusOfThread(php, thread),
});

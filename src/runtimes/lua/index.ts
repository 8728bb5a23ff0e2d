/** Lua frames in PUC Lua, from memory reads alone. */
import { defineRuntime } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { coroutines } from './coroutines';
import { detectLua, SUPPORTED, type Lua } from './detect';
import { luaRows } from './rows';

const runtime = defineRuntime<Lua, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: SUPPORTED,
  detect: detectLua,
  filter: (frames, _target, lua) => luaRows(lua, frames),
  plural: 'coroutines',
  logicalThreads: (_target, lua) => coroutines(lua),
});

export default [runtime];

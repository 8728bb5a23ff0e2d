/** Lua frames in LuaJIT, from memory reads alone, and its debugger. */
import { defineRuntime } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { coroutines } from './coroutines';
import { luaDebugger } from './debugger';
import { detectLuaJit, type LuaJit } from './detect';
import { PROCESSORS } from './processors';
import { luaRows } from './rows';
import { unwind } from './unwind';
import { VERSIONS } from './versions';

const runtime = defineRuntime<LuaJit, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: `the default build of LuaJIT ${Object.keys(VERSIONS).join(', ')} for ${Object.keys(PROCESSORS).join(', ')}`,
  detect: detectLuaJit,
  takesModule: ({ path }, { module }) => path === module,
  unwind: (frame, _target, lua) => unwind(lua, frame),
  filter: (frames, _target, lua) => luaRows(lua, frames),
  plural: 'coroutines',
  logicalThreads: (_target, lua) => coroutines(lua),
});

export default [runtime, luaDebugger];

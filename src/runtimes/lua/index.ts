/** Lua frames in PUC Lua, from memory reads alone, and its debugger. */
import { defineRuntime } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { agentAt } from './agent-code';
import { coroutines } from './coroutines';
import { luaDebugger } from './debugger';
import { detectLua, SUPPORTED, type Lua } from './detect';
import { luaRows } from './rows';

const runtime = defineRuntime<Lua, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: SUPPORTED,
  detect: detectLua,
  unwind: (frame, target) => (agentAt(target, frame.pc) === undefined ? undefined : target.analysis.unwind(frame)),
  filter: (frames, _target, lua) => luaRows(lua, frames),
  plural: 'coroutines',
  logicalThreads: (_target, lua) => coroutines(lua),
});

export default [runtime, luaDebugger];

/** Lua frames in LuaJIT, from memory reads alone. */
import { defineRuntime, Unsupported } from '../../api';
import { BUILTIN_PRIORITY, type RuntimeSettings } from '../builtin';
import { about } from './about';
import { detectLuaJit, type LuaJit } from './detect';
import { withLuaFrames } from './filter';
import { unwindLuaJit } from './unwinder';

export default defineRuntime<LuaJit & { settings: RuntimeSettings }, RuntimeSettings>({
  ...about,
  priority: BUILTIN_PRIORITY,
  supports: 'the default build of LuaJIT 2.1 for x86-64',
  detect(target, settings) {
    const found = detectLuaJit(target);
    return found instanceof Unsupported ? found : { ...found, settings };
  },
  takesModule: ({ path }, { module }) => path === module.path,
  unwind: (frame, target, { vm }) => unwindLuaJit(frame, vm, target),
  filter: (frames, target, luajit) => withLuaFrames(frames, luajit, luajit.settings, target),
});

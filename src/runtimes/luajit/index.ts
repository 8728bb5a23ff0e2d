import { defineFrameFilter, defineUnwinder, type Hook, type Target } from '../../api';
import { refusalReporter } from '../interpreter-rows';
import type { Runtime, RuntimeSettings } from '../runtime';
import { detectLuaJit, type LuaJit } from './detect';
import { withLuaFrames } from './filter';
import { unwindLuaJit } from './unwinder';

const SUPPORTED = 'the default build of LuaJIT 2.1 for x86-64';

export function luajitRuntime(settings: RuntimeSettings): Runtime {
  const refuse = refusalReporter();
  let luajit: LuaJit | undefined;
  const hook: Hook = {
    name: 'luajit',
    priority: 10,
    activate(target: Target) {
      const found = target.cached(detectLuaJit, () => detectLuaJit(target));
      luajit = found && 'vm' in found ? found : undefined;
      if (found && 'unsupported' in found) {
        refuse(target, `Lua frames are not shown: this is ${found.unsupported}, and only ${SUPPORTED} is known.`);
      }
      return luajit !== undefined;
    },
  };
  return {
    unwinder: defineUnwinder({
      ...hook,
      takesModule: ({ path }) => path === luajit?.module.path,
      unwind: (frame, target) => luajit && unwindLuaJit(frame, luajit.vm, target),
    }),
    filter: defineFrameFilter({
      ...hook,
      filter: (frames, target) => (luajit ? withLuaFrames(frames, luajit, settings, target) : frames),
    }),
  };
}

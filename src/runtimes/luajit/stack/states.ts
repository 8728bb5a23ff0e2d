/** Lua's threads (`lua_State`), and the chain of each one's entries into the VM. */
import { attempt, ensure } from '../../../api';
import type { LuaJit } from '../detect';
import { isObjectOf } from '../values/objects';

const MAX_ENTRIES = 100_000;

export function isState(lua: LuaJit, address: bigint): boolean {
  return attempt(() => isObjectOf(lua, address, 'thread')) ?? false;
}

/** The native frames of a thread's entries, innermost first. */
export function* cframesOf({ target, layout, processor }: LuaJit, state: bigint): Generator<bigint, void> {
  const seen = new Set<bigint>();
  let cframe = layout.state.at(target, state).cframe & ~layout.cframeFlags;
  while (cframe) {
    ensure(!seen.has(cframe) && seen.size < MAX_ENTRIES);
    seen.add(cframe);
    yield cframe;
    cframe = processor.cframe.at(target, cframe).previous & ~layout.cframeFlags;
  }
}

/** Whether an entry's native frame lies at an address. It may be one that an error has taken out of the chain. */
export function isEntryAt(lua: LuaJit, cframe: bigint): boolean {
  const { target, layout, processor } = lua;
  const fits = (): boolean => {
    const { state, previous } = processor.cframe.at(target, cframe);
    if (!isState(lua, state)) return false;
    const outer = previous & ~layout.cframeFlags;
    if (outer) return processor.cframe.at(target, outer).state === state;
    return ([...cframesOf(lua, state)].at(-1) ?? cframe) === cframe;
  };
  return attempt(fits) ?? false;
}

/** Whether an entry has Lua frames. The runtime also enters the VM just to catch the errors of its own C code. */
export function runsLua({ target, processor }: LuaJit, cframe: bigint): boolean {
  return processor.cframe.at(target, cframe).resultCount >= 0;
}

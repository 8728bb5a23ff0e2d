/** Shares out each Lua thread's frames among its entries into the VM. */
import { attempt, type Gap } from '../../../api';
import type { LuaJit } from '../detect';
import type { ShownEntry } from './entries';
import { possibleStarts } from './innermost';
import { LuaStack, type LuaFrame, type Walk } from './lua-stack';
import { cframesOf, isState, runsLua } from './states';

export interface EntryFrames {
  /** Innermost first. */
  frames: LuaFrame[];
  /** Why there are fewer than there should be. */
  missing?: Gap;
}

/** For one native stack, whose entries must be asked for from the innermost outward. */
export class LuaThreads {
  private readonly byCFrame = new Map<bigint, EntryFrames>();

  constructor(private readonly lua: LuaJit) {}

  framesOf(entry: ShownEntry): EntryFrames {
    if (!entry.shape.isComplete) return { frames: [] };
    const known = this.byCFrame.get(entry.cframe);
    if (known) return known;
    const done = attempt(() => (this.shareOut(entry), true));
    return this.byCFrame.get(entry.cframe) ?? { frames: [], missing: done ? undefined : 'damaged' };
  }

  private shareOut(entry: ShownEntry): void {
    const { lua } = this;
    // A trace that began after a yield has not noted its thread in the frame.
    const state = entry.compiled?.state ?? lua.processor.cframe.at(lua.target, entry.cframe).state;
    const chain = isState(lua, state) ? [...cframesOf(lua, state)] : [];
    // An entry is in the chain only while it has frames: not yet at its start, and no longer once an error has left it.
    if (!chain.includes(entry.cframe) || !runsLua(lua, entry.cframe)) return;
    lua.seen.globals.add(lua.layout.state.at(lua.target, state).global);
    const cframes = chain.slice(chain.indexOf(entry.cframe)).filter((cframe) => runsLua(lua, cframe));

    const walk = attempt(() => this.walk(entry, new LuaStack(lua, state)));
    if (walk?.complete) {
      const surplus = walk.entries.length - cframes.length;
      cframes.forEach((cframe, index) => this.byCFrame.set(cframe, { frames: walk.entries[index + surplus] ?? [] }));
    } else if (entry.interrupted) {
      // The outer entries try for themselves.
      this.byCFrame.set(entry.cframe, { frames: [], missing: 'unknown' });
    } else {
      const entries = walk?.entries ?? [];
      cframes.forEach((cframe, index) => {
        const missing = index === Math.max(entries.length - 1, 0) ? 'damaged' : undefined;
        this.byCFrame.set(cframe, { frames: entries[index] ?? [], missing });
      });
    }
  }

  /** The first that reaches the bottom, or else the one that gets furthest. */
  private walk(entry: ShownEntry, stack: LuaStack): Walk | undefined {
    const length = (walk: Walk | undefined): number => walk?.entries.flat().length ?? -1;
    let best: Walk | undefined;
    for (const start of possibleStarts(this.lua, entry, stack)) {
      const walk = stack.walk(start);
      if (walk.complete) return walk;
      if (length(walk) > length(best)) best = walk;
    }
    return best;
  }
}

/** Shares out each Lua thread's frames among its entries into the VM. */
import { attempt, type Target } from '../../api';
import { possibleStarts, type Activation } from './innermost';
import { CFRAME } from './layout';
import { LuaStack, type LuaFrame, type Walk } from './lua-stack';
import { cframesOf, isState, runsLua } from './states';
import type { VmCode } from './vm-code';

export interface EntryFrames {
  /** Innermost first. */
  frames: LuaFrame[];
  /** Why there are fewer than there should be. */
  missing?: 'unknown' | 'damaged';
}

/** For one native stack, whose activations must be asked for from the innermost outward. */
export class LuaThreads {
  private readonly byCFrame = new Map<bigint, EntryFrames>();

  constructor(
    private readonly vm: VmCode,
    private readonly target: Target,
  ) {}

  framesOf(activation: Activation): EntryFrames {
    const { entry } = activation;
    if (entry.doing === 'prologue or epilogue') return { frames: [] };
    const known = this.byCFrame.get(entry.cframe);
    if (known) return known;
    const done = attempt(() => (this.shareOut(activation), true));
    return this.byCFrame.get(entry.cframe) ?? { frames: [], missing: done ? undefined : 'damaged' };
  }

  private shareOut(activation: Activation): void {
    const { target } = this;
    const { entry, interrupted } = activation;
    // A trace that began after a yield has not noted its thread in the frame.
    const state = 'state' in entry ? entry.state : target.readPointer(entry.cframe + CFRAME.state);
    const chain = isState(state, target) ? [...cframesOf(state, target)] : [];
    // An entry is in the chain only while it has frames: not yet at its start, and no longer once an error has left it.
    if (!chain.includes(entry.cframe) || !runsLua(entry.cframe, target)) return;
    const cframes = chain.slice(chain.indexOf(entry.cframe)).filter((cframe) => runsLua(cframe, target));

    const walk = attempt(() => this.walk(activation, new LuaStack(state, target)));
    if (walk?.complete) {
      const surplus = walk.entries.length - cframes.length;
      cframes.forEach((cframe, index) => this.byCFrame.set(cframe, { frames: walk.entries[index + surplus] ?? [] }));
    } else if (interrupted) {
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
  private walk(activation: Activation, stack: LuaStack): Walk | undefined {
    const length = (walk: Walk | undefined): number => walk?.entries.flat().length ?? -1;
    let best: Walk | undefined;
    for (const start of possibleStarts(activation, stack, this.vm, this.target)) {
      const walk = stack.walk(start);
      if (walk.complete) return walk;
      if (length(walk) > length(best)) best = walk;
    }
    return best;
  }
}

/** Lua's threads (`lua_State`), and the chain of each one's entries into the VM. */
import { attempt, ensure, type Target } from '../../api';
import { CFRAME, OBJECT, STATE, TYPE } from './layout';

const MAX_ENTRIES = 100_000;

export function isState(address: bigint, target: Target): boolean {
  return attempt(() => target.readU8(address + OBJECT.type)) === TYPE.thread;
}

/** The native frames of a thread's entries, innermost first. */
export function* cframesOf(state: bigint, target: Target): Generator<bigint, void> {
  const read = (address: bigint): bigint => target.readPointer(address) & ~CFRAME.flagMask;
  const seen = new Set<bigint>();
  for (let cframe = read(state + STATE.cframe); cframe; cframe = read(cframe + CFRAME.previous)) {
    ensure(!seen.has(cframe) && seen.size < MAX_ENTRIES);
    seen.add(cframe);
    yield cframe;
  }
}

/** The runtime also enters the VM just to catch the errors of its own C code, which adds no Lua frame. */
export function runsLua(cframe: bigint, target: Target): boolean {
  return target.readI32(cframe + CFRAME.resultCount) >= 0;
}

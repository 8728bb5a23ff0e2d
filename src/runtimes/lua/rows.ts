/** Puts Lua's calls above the native frames that run them. */
import { guestRow, interleave, stubRow, type Frame, type SuspendedFrame } from '../../api';
import { about } from './about';
import type { LuaHandle } from './describe';
import type { Lua } from './detect';
import { isInterpreter } from './native-frames';
import { LuaPairing } from './stack/pairing';

export function* luaRows(lua: Lua, frames: Iterable<Frame>): Generator<Frame, void> {
  const pairing = new LuaPairing(lua);
  let last: Frame | undefined;
  for (const row of interleave(about, frames, pairing)) {
    last = row;
    if (row.guest) yield tagged(row);
    else if (row.unwinder === about.name && row.hint === 'subtle') yield stubRow(row, "Framewright's agent");
    else if (row.hint === 'subtle' && row.nativeName === '??' && isInterpreter(lua, row))
      yield stubRow(row, 'Lua interpreter');
    else yield row;
  }
  if (last && pairing.hasUnclaimedCalls()) yield guestRow(about, last, 'unknown');
}

export function handleOf({ guest }: SuspendedFrame): LuaHandle | undefined {
  return guest?.runtime === about.name ? (guest.handle as LuaHandle | undefined) : undefined;
}

/** C functions are tagged as in a traceback: `[C] pcall`. */
export function tagged<Row extends SuspendedFrame>(row: Row): Row {
  return handleOf(row)?.isC ? { ...row, name: row.name.replace(about.tag, 'C'), language: undefined } : row;
}

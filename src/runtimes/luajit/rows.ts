/** Puts Lua's frames above the native frames that run them. */
import { guestRow, isOwnCode, replaceNative, stubRow, untilDamaged, type Frame } from '../../api';
import { about } from './about';
import { describeCall, guestOf } from './calls';
import type { LuaJit } from './detect';
import { holds } from './processors/processor';
import { entryOf, isHelper, type ShownEntry } from './stack/entries';
import { LuaThreads, type EntryFrames } from './stack/threads';

const OWN_CODE = {
  dedicatedFiles: /^(lib)?luajit(-?[\d.]+(-?beta\d|ROLLING)?)?(\.so[\d.]*)?$/,
  sources: /(^|\/)(lj_\w+|lib_(aux|base|bit|buffer|debug|ffi|init|io|jit|math|os|package|string|table))\.[ch]$/,
  functions: /^(lj|lua|luaL|luaJIT)_/,
};

export function luaRows(lua: LuaJit, frames: Iterable<Frame>): Iterable<Frame> {
  const threads = new LuaThreads(lua);
  // The frame in which the thread was stopped, for as long as no code that changes the VM's registers lies between.
  let stoppedIn: Frame | undefined;
  return replaceNative(frames, function* ({ frame, interrupted }) {
    if (interrupted) stoppedIn = frame;
    const found = frame.unwinder === about.name || holds(lua.vm.range, frame.pc) ? entryOf(lua, frame) : undefined;
    if (found && found !== 'lost') {
      const entry = { ...found, native: frame, interrupted: stoppedIn };
      const rows = (): Iterable<Frame> => guestRows(lua, frame, entry, threads.framesOf(entry));
      yield* untilDamaged(rows, guestRow(about, frame, 'damaged'));
      yield vmRow(frame, entry);
    } else {
      yield isPlumbing(lua, frame) ? { ...frame, hint: 'subtle' } : frame;
    }
    if (!isHelper(lua, frame)) stoppedIn = undefined;
  });
}

function* guestRows(lua: LuaJit, native: Frame, entry: ShownEntry, found: EntryFrames): Generator<Frame, void> {
  const { frames, missing } = found;
  for (const [index, frame] of frames.entries()) {
    // A C function is there already, as a native frame.
    if (frame.function.kind === 'c') continue;
    const call = describeCall(lua, frame, frames[index + 1], index === 0 ? entry : undefined);
    yield guestRow(guestOf(call), native, call);
  }
  if (missing) yield guestRow(about, native, missing);
}

/** The entry's own row. It gets a name where gdb has none. */
function vmRow(frame: Frame, { compiled }: ShownEntry): Frame {
  const name = `LuaJIT ${compiled?.trace ? `trace ${compiled.trace.number}` : 'interpreter'}`;
  return frame.nativeName === '??' ? stubRow(frame, name) : { ...frame, hint: 'subtle' };
}

function isPlumbing({ module }: LuaJit, frame: Frame): boolean {
  return (frame.module === module && frame.unwinder === about.name) || isOwnCode(frame, { ...OWN_CODE, module });
}

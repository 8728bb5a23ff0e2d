/** Puts Lua's frames above the native frames that run them. */
import { basename } from 'node:path';
import { isNative, type Frame, type Target } from '../../api';
import type { RuntimeSettings } from '../builtin';
import type { LuaJit } from './detect';
import { entryOf, isHelper } from './entries';
import { LuaRows } from './rows';
import { LuaThreads } from './threads';
import { holds } from './vm-code';

/** Files that hold LuaJIT and nothing else. */
const DEDICATED_FILE = /^(lib)?luajit(-?[\d.]+(-?beta\d|ROLLING)?)?(\.so[\d.]*)?$/;
const OWN_SOURCE = /(^|\/)(lj_\w+|lib_(aux|base|bit|buffer|debug|ffi|init|io|jit|math|os|package|string|table))\.[ch]$/;
const OWN_NAME = /^(lj|lua|luaL|luaJIT)_/;

export function* withLuaFrames(
  frames: Iterable<Frame>,
  luajit: LuaJit,
  settings: RuntimeSettings,
  target: Target,
): Generator<Frame, void> {
  const { vm } = luajit;
  const threads = new LuaThreads(vm, target);
  const rows = new LuaRows(settings, target);
  // The frame in which the thread was stopped, for as long as no code that changes the VM's registers lies between.
  let interrupted: Frame | undefined;
  let nextIsInterrupted = true;
  for (const frame of frames) {
    if (!isNative(frame)) {
      yield frame;
      continue;
    }
    if (nextIsInterrupted) interrupted = frame;
    nextIsInterrupted = frame.kind === 'signal' || frame.kind === 'dummy';
    const entry = frame.unwinder === 'luajit' || holds(vm.range, frame.pc) ? entryOf(frame, vm, target) : undefined;
    if (entry && entry !== 'lost') {
      const activation = { native: frame, entry, interrupted };
      yield* rows.rowsOf(threads.framesOf(activation), activation, frame);
      const what = 'trace' in entry && entry.trace ? `trace ${entry.trace.number}` : 'interpreter';
      yield { ...frame, name: frame.name === '??' ? `LuaJIT ${what}` : frame.name, hint: 'subtle' };
    } else {
      yield isPlumbing(frame, luajit) ? { ...frame, hint: 'subtle' } : frame;
    }
    if (!isHelper(frame, vm)) interrupted = undefined;
  }
}

function isPlumbing({ module, name, source, unwinder }: Frame, luajit: LuaJit): boolean {
  if (module !== luajit.module.path) return false;
  if (unwinder === 'luajit' || DEDICATED_FILE.test(basename(module))) return true;
  // Linked statically, LuaJIT shares its file with the user's code.
  return source ? OWN_SOURCE.test(source.path) : OWN_NAME.test(name);
}

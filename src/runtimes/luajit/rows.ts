/** The rows for the Lua frames of one entry into the VM. */
import { attempt, type Frame, type Target } from '../../api';
import { firstChildren, labelAt, rowAt } from '../interpreter-rows';
import type { RuntimeSettings } from '../builtin';
import { chunkTitle, sourceOf } from './chunks';
import type { Activation } from './innermost';
import { CFRAME, REGISTER, TYPE } from './layout';
import type { LuaFrame } from './lua-stack';
import { nameOfCallee, type CallName } from './names';
import { addressOf, typeOf } from './objects';
import type { Prototype } from './prototype';
import type { EntryFrames } from './threads';
import { variablesOf } from './values';

interface Place {
  position?: number;
  /** Says why the line is not exactly the current one. */
  doubt?: string;
}

const MISSING = {
  unknown: 'Lua frames are missing here: they are not known at this instruction',
  damaged: 'Lua frames are missing from here on: their memory is damaged or being moved',
};

export class LuaRows {
  constructor(
    private readonly settings: RuntimeSettings,
    private readonly target: Target,
  ) {}

  *rowsOf({ frames, missing }: EntryFrames, activation: Activation, native: Frame): Generator<Frame, void> {
    for (const [index, frame] of frames.entries()) {
      // A C function is there already, as a native frame.
      if (frame.function.kind === 'c') continue;
      const row = attempt(() => this.rowOf(frame, frames[index + 1], index === 0 ? activation : undefined));
      if (!row) {
        yield labelAt(native, MISSING.damaged);
        return;
      }
      yield rowAt(native, row);
    }
    if (missing) yield labelAt(native, MISSING[missing]);
  }

  /** `activation` is given for the innermost frame. */
  private rowOf(frame: LuaFrame, caller?: LuaFrame, activation?: Activation): Partial<Frame> & { name: string } {
    const { settings, target } = this;
    const { prototype } = frame.function;
    const called = caller && attempt(() => nameOfCallee(caller, target));
    if (!prototype || prototype.isBuiltIn) {
      return { name: `[C] ${called && !isAnother(called, frame) ? called.name : 'built-in function'}`, hint: 'subtle' };
    }

    const { position, doubt } = this.placeOf(frame, prototype, activation);
    const name = `[lua] ${this.nameOf(frame, prototype, called)}${doubt ? ` (${doubt})` : ''}`;
    if (prototype.isStripped) return { name, language: 'lua' };
    return {
      name,
      language: 'lua',
      source: sourceOf(prototype, Math.max(prototype.line(position ?? 0), 1), settings, target),
      variables: () => firstChildren(variablesOf(frame, doubt ? undefined : position, target)),
    };
  }

  private nameOf(frame: LuaFrame, prototype: Prototype, called: CallName | undefined): string {
    if (prototype.isMainChunk) return 'main chunk';
    if (called && !isAnother(called, frame)) return called.name;
    const place = prototype.isStripped ? '?' : `${chunkTitle(prototype, this.target)}:${prototype.firstLine}`;
    return `function <${place}>${called ? ` (called through ${called.name})` : ''}`;
  }

  private placeOf({ position }: LuaFrame, prototype: Prototype, activation: Activation | undefined): Place {
    if (position !== undefined) return { position };
    if (!activation) return { doubt: 'line unknown' };
    const { entry, native, interrupted } = activation;
    const first = (positions: (number | undefined)[]): number | undefined => positions.find((one) => one !== undefined);
    if (entry.doing === 'compiled code') {
      if (!entry.trace) return { doubt: 'leaving a trace' };
      const start = first(entry.trace.starts.map((address) => prototype.positionAt(address)));
      return { position: start, doubt: `somewhere in trace ${entry.trace.number}` };
    }
    // It has called the runtime, which ran a hook, a finalizer or an error handler.
    const pcs = interrupted ? [] : [native.register(REGISTER.pc), this.target.readPointer(entry.cframe + CFRAME.pc)];
    const found = first(pcs.map((pc) => (pc === undefined ? undefined : prototype.positionBefore(pc))));
    return found === undefined ? { doubt: 'line unknown' } : { position: found };
  }
}

/** After a tail call, the caller's name for the frame is that of a function which is gone. */
function isAnother({ value }: CallName, frame: LuaFrame): boolean {
  return value !== undefined && typeOf(value) === TYPE.function && addressOf(value) !== frame.function.address;
}

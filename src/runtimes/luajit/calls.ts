/** What the row of a Lua frame shows. */
import { attempt, type Guest, type GuestCall } from '../../api';
import { about } from './about';
import { chunkTitle, sourceOf } from './chunks';
import type { LuaJit } from './detect';
import type { ShownEntry } from './stack/entries';
import type { LuaFrame } from './stack/lua-stack';
import { nameOfCallee, type CallName } from './stack/names';
import { globalsOf, localsOf } from './values/locals';
import { addressOf, typeOf } from './values/objects';
import type { Prototype } from './values/prototype';
import { functionText } from './values/values';

/** A frame's thread, its base in that thread's stack, and its position if that is exact. */
export type LuaHandle = Pick<LuaFrame, 'state' | 'base' | 'position'>;

export interface LuaCall extends GuestCall {
  handle: LuaHandle;
  /** True for one of LuaJIT's own functions, such as `pcall`. */
  isBuiltIn?: boolean;
}

type Place = { position?: number } & Pick<GuestCall, 'doubt'>;

/** Built-in functions are tagged as in a traceback: `[C] pcall`. */
const BUILT_IN: Guest = { ...about, tag: 'C', language: undefined };

export function guestOf({ isBuiltIn }: LuaCall): Guest {
  return isBuiltIn ? BUILT_IN : about;
}

/** `entry` is given for its innermost frame, whose position only the native frame may know. */
export function describeCall(lua: LuaJit, frame: LuaFrame, caller?: LuaFrame, entry?: ShownEntry): LuaCall {
  const { prototype } = frame.function;
  const handle: LuaHandle = { state: frame.state, base: frame.base };
  const called = caller && attempt(() => nameOfCallee(lua, caller));
  const ownName = called && !namesAnother(lua, called, frame) ? called.name : undefined;
  if (!prototype || prototype.isBuiltIn) {
    return { name: ownName ?? functionText(lua, frame.function.address), handle, hint: 'subtle', isBuiltIn: true };
  }

  const { position, doubt } = placeOf(lua, frame, prototype, entry);
  if (!doubt) handle.position = position;
  const name = prototype.isMainChunk ? 'main chunk' : (ownName ?? nameByDefinition(lua, prototype, called));
  if (prototype.isStripped) return { name, handle, doubt };
  const source = sourceOf(lua, prototype, Math.max(prototype.line(position ?? 0), 1));
  // Without an exact position, the slots cannot be named, or do not hold the values.
  const variables = doubt || position === undefined ? undefined : localsOf(lua, frame, position);
  return { name, handle, doubt, source, variables, scopes: [globalsOf(lua, frame)] };
}

function nameByDefinition(lua: LuaJit, prototype: Prototype, called: CallName | undefined): string {
  const place = prototype.isStripped ? '?' : `${chunkTitle(lua, prototype)}:${prototype.firstLine}`;
  return `function <${place}>${called ? ` (called through ${called.name})` : ''}`;
}

function placeOf(lua: LuaJit, { position }: LuaFrame, prototype: Prototype, entry: ShownEntry | undefined): Place {
  if (position !== undefined) return { position };
  if (!entry) return { doubt: true };
  const { cframe, compiled, native, interrupted } = entry;
  const first = (positions: (number | undefined)[]): number | undefined => positions.find((one) => one !== undefined);
  if (compiled) {
    const { trace } = compiled;
    if (!trace) return { doubt: 'leaving a trace' };
    const start = first(trace.starts.map((address) => prototype.positionAt(address)));
    return { position: start, doubt: `somewhere in trace ${trace.number}` };
  }
  // It has called the runtime, which ran a hook, a finalizer or an error handler.
  const { target, processor } = lua;
  const pcs = interrupted ? [] : [native.register(processor.registers.pc), processor.cframe.at(target, cframe).pc];
  const found = first(pcs.map((pc) => (pc === undefined ? undefined : prototype.positionBefore(pc))));
  return { position: found, doubt: found === undefined };
}

/** Whether the caller's name for a frame stands for another function, as after a tail call. */
function namesAnother(lua: LuaJit, { value }: CallName, frame: LuaFrame): boolean {
  if (value === undefined) return false;
  return typeOf(lua, value) === lua.layout.type.function && addressOf(lua, value) !== frame.function.address;
}

/** What the row of a call shows. */
import { attempt, type GuestCall } from '../../api';
import { sourceInChunk } from '../lua-common/chunks';
import { about } from './about';
import type { Lua } from './detect';
import { isLuasOwn } from './native-frames';
import { hasFlag, type Call } from './stack/calls';
import { nameOfCallee } from './stack/names';
import type { Place } from './stack/position';
import { globalOf } from './stack/states';
import type { LuaFunction } from './values/functions';
import { globalsOf, localsOf, upvaluesOf } from './values/locals';
import type { Prototype } from './values/prototype';
import { nameInModules } from './values/registry';
import { functionText } from './values/values';

export interface LuaHandle {
  state: bigint;
  /** The call's record; 0 for a coroutine that has not started. */
  record: bigint;
  /** Of a Lua function, if it is exact. */
  position?: number;
  isC?: boolean;
}

export interface LuaCall extends GuestCall {
  handle: LuaHandle;
}

interface Circumstances {
  /** For a call whose record may be behind. */
  place?: Place;
  /** No native frame is left of its C functions. */
  isSuspended?: boolean;
}

/** No row, or one. */
export function describeCall(
  lua: Lua,
  call: Call,
  caller: Call | undefined,
  circumstances: Circumstances = {},
): LuaCall[] {
  const { function: own, state } = call;
  if (!own) return [];
  const handle: LuaHandle = { state, record: call.address };
  const called = attempt(() => nameOfCallee(lua, call, caller));
  if (!own.prototype) {
    const { isSuspended } = circumstances;
    // A function of the user's is there already, as a native frame with its name and its line.
    const isFolded = isSuspended || isLuasOwn(lua, own.code);
    if (!isFolded && lua.target.sourceAt(own.code)) return [];
    const known = called ?? (caller || isSuspended ? nameInModules(lua, globalOf(lua, state), own.address) : undefined);
    const name = known ?? (isSuspended ? functionText(lua, own) : undefined);
    return name === undefined
      ? []
      : [{ name, handle: { ...handle, isC: true }, hint: isFolded ? 'subtle' : undefined }];
  }

  const { position, isDoubtful: doubt } = circumstances.place ?? { position: call.position };
  if (!doubt) handle.position = position;
  const name = nameOf(lua, own, called, hasFlag(lua, call, 'tail'));
  const source = sourceOf(lua, own.prototype, Math.max(position, own.prototype.start));
  const scopes = [globalsOf(lua, state, own, doubt ? undefined : { base: call.base, position })];
  // Without an exact position, the slots cannot be named.
  const variables = doubt ? undefined : localsOf(lua, call, own, position);
  return [{ name, handle, doubt, source, variables, scopes }];
}

/** The function of a coroutine that has not started. */
export function describeUnstarted(lua: Lua, state: bigint, own: LuaFunction): LuaCall {
  const { prototype } = own;
  const handle = { state, record: 0n, isC: !prototype };
  if (!prototype) return { name: functionText(lua, own), handle, hint: 'subtle' };
  const [variables, scopes] = [upvaluesOf(lua, own), [globalsOf(lua, state, own)]];
  return { name: nameOf(lua, own, undefined, false), handle, source: sourceOf(lua, prototype, -1), variables, scopes };
}

function nameOf(lua: Lua, own: LuaFunction, called: string | undefined, isTailCall: boolean): string {
  if (own.prototype?.isMainChunk) return 'main chunk';
  if (called === undefined) return functionText(lua, own);
  return isTailCall ? `${functionText(lua, own)} (called through ${called})` : called;
}

function sourceOf(lua: Lua, prototype: Prototype, position: number): GuestCall['source'] {
  if (prototype.isStripped) return undefined;
  return sourceInChunk(lua, prototype.chunkName, Math.max(prototype.line(position), 1), about.product);
}

/** Lua's threads (`lua_State`). No symbol leads to one, so a word is taken for one only after several tests. */
import { attempt, ensure } from '../../../api';
import type { Lua } from '../detect';
import { byteAt, isString, pointerAt, typeOfObject } from '../values/objects';
import { TYPE } from '../versions';

const LOWEST_ADDRESS = 4096n;
const MAX_PROTECTED_CALLS = 1000;

export const globalOf = (lua: Lua, state: bigint): bigint => pointerAt(lua, state, lua.layout.state.global);
export const statusOf = (lua: Lua, state: bigint): number => byteAt(lua, state, lua.layout.state.status);
export const stackOf = (lua: Lua, state: bigint): bigint => pointerAt(lua, state, lua.layout.state.stack);
export const mainThreadOf = ({ layout }: Lua, global: bigint): bigint => global - BigInt(layout.global.distance);

/** This also proves the layout, and so refuses the threads of LuaJIT and of any other version. */
export function isState(lua: Lua, address: bigint): boolean {
  if (address < LOWEST_ADDRESS || address % 8n !== 0n) return false;
  const test = (): boolean => {
    if (typeOfObject(lua, address) !== TYPE.thread) return false;
    const global = globalOf(lua, address);
    const main = mainThreadOf(lua, global);
    if (typeOfObject(lua, main) !== TYPE.thread || globalOf(lua, main) !== global) return false;
    return isString(
      lua,
      { kind: 'string', bits: pointerAt(lua, global, lua.layout.global.metamethodNames) },
      '__index',
    );
  };
  return attempt(test) ?? false;
}

/** Where on a native stack the thread's protected calls lie, innermost first. `lua_resume` makes one too. */
export function protectedCallsOf(lua: Lua, state: bigint): bigint[] {
  const found: bigint[] = [];
  for (let jump = pointerAt(lua, state, lua.layout.state.errorJump); jump; jump = lua.target.readPointer(jump))
    ensure(found.push(jump) <= MAX_PROTECTED_CALLS);
  return found;
}

/** Whether a global state is that of a VM which has not been closed. `free` writes over the start of its registry. */
export function isOpen(lua: Lua, global: bigint): boolean {
  const main = mainThreadOf(lua, global);
  const registryType = (): number => typeOfObject(lua, pointerAt(lua, global, lua.layout.global.registry));
  return isState(lua, main) && globalOf(lua, main) === global && attempt(registryType) === TYPE.table;
}

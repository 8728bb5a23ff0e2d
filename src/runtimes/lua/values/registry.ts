/** What a VM's registry holds. */
import { attempt } from '../../../api';
import type { Lua } from '../detect';
import { isString, pointerAt, readName, type Value } from './objects';
import { entriesOfSmall, type Entry } from './tables';

const GLOBALS_INDEX = 2;

function tableInRegistry(lua: Lua, global: bigint, isKey: (key: Entry['key']) => boolean): bigint | undefined {
  for (const { key, value } of entriesOfSmall(lua, pointerAt(lua, global, lua.layout.global.registry)))
    if (value.kind === 'table' && isKey(key)) return value.bits;
  return undefined;
}

/** From 5.2 on. */
export function globalTable(lua: Lua, global: bigint): bigint | undefined {
  return tableInRegistry(lua, global, (key) => key === GLOBALS_INDEX);
}

/** The name of a function in one of the loaded modules, as a traceback finds it. */
export function nameInModules(lua: Lua, global: bigint, address: bigint): string | undefined {
  const isNamed = (key: Entry['key']): key is Value => typeof key !== 'number' && key.kind === 'string';
  const search = (): string | undefined => {
    const loaded = tableInRegistry(lua, global, (key) => isNamed(key) && isString(lua, key, '_LOADED'));
    for (const { value: module } of loaded ? entriesOfSmall(lua, loaded) : []) {
      for (const { key, value } of module.kind === 'table' ? entriesOfSmall(lua, module.bits) : [])
        if (value.bits === address && isNamed(key)) return readName(lua, key.bits);
    }
    return undefined;
  };
  return lua.target.cached(`lua name ${global} ${address}`, () => attempt(search));
}

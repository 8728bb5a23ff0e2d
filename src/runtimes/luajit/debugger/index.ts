/** Breakpoints, steps and expressions in Lua. */
import { defineGuestDebugger, Unsupported } from '../../../api';
import { agentPath, whyUnsafe } from '../../agents';
import type { RuntimeSettings } from '../../builtin';
import { refusal } from '../../lua-common/debugging';
import { about } from '../about';
import { detectLuaJit, ownSymbol } from '../detect';
import { AGENT_IMPORTS } from '../processors/processor';
import type { Debuggee } from './debuggee';
import { LuaSession } from './session';

export const luaDebugger = defineGuestDebugger<RuntimeSettings>({
  name: about.name,
  title: about.title,
  language: about.language,
  expressions: { keysAreMembers: true },
  claims: (path) => path.endsWith('.lua'),
  connect(guest, settings) {
    const symbol = (name: string): bigint | undefined => {
      const address = guest.symbol(name);
      // Before a library is loaded, the name can stand for the program's stub.
      return address === undefined || guest.symbolAt(address)?.name.endsWith('@plt') ? undefined : address;
    };
    if (symbol(about.signs.symbol) === undefined || symbol('mmap') === undefined) return undefined;
    const lua = detectLuaJit(guest, settings);
    if (lua instanceof Unsupported) return refusal(`it has ${lua.found}`);
    const { hooks } = lua.vm;
    if (!hooks) return refusal('its LuaJIT calls hooks in an unknown way');

    const functions = {} as Debuggee['functions'];
    for (const name of [...AGENT_IMPORTS, 'lua_loadx', 'lua_close'] as const) {
      const address = ownSymbol(guest, name);
      if (address === undefined) return refusal(`its LuaJIT was linked without ${name}`);
      functions[name] = address;
    }
    const agentFile = agentPath(about.name, 'agent.lua');
    const unsafe = whyUnsafe(agentFile);
    return unsafe ? new Unsupported(unsafe) : new LuaSession({ ...lua, guest, hooks, functions, agentFile });
  },
});

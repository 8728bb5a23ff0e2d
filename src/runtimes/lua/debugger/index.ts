/** Breakpoints, steps and expressions in PUC Lua. */
import { existsSync } from 'node:fs';
import { defineGuestDebugger, Unsupported } from '../../../api';
import { agentPath, whyUnsafe } from '../../agents';
import type { RuntimeSettings } from '../../builtin';
import { refusal } from '../../lua-common/debugging';
import { about } from '../about';
import { detectLua, functionOf } from '../detect';
import { API, OPTIONAL_API } from './protocol';
import { LuaSession } from './session';

export const luaDebugger = defineGuestDebugger<RuntimeSettings>({
  name: about.name,
  title: about.title,
  language: about.language,
  expressions: { keysAreMembers: true },
  claims: (path) => path.endsWith('.lua'),
  connect(guest, settings) {
    const lua = guest.symbol(about.signs.symbol) === undefined ? undefined : detectLua(guest, settings);
    if (lua instanceof Unsupported) return refusal(`it has ${lua.found}`);
    const mmap = guest.symbol('mmap');
    // Before a library is loaded, the name can stand for the program's stub.
    if (!lua || mmap === undefined || guest.symbolAt(mmap)?.name.endsWith('@plt')) return undefined;
    if (!guest.isLocal) return refusal('it runs under a debug server');

    const names = API.map((name) => (lua.layout.api as Record<string, string | undefined>)[name] ?? name);
    const missing = [...names, 'lua_close'].find((name) => functionOf(lua, name) === undefined);
    if (missing) return refusal(`its Lua was linked without ${missing}`);
    const api = [...names, ...OPTIONAL_API].map((name) => functionOf(lua, name) ?? 0n);

    const agentFile = agentPath(about.name, `${guest.architecture}.bin`);
    if (!existsSync(agentFile)) return refusal(`Framewright was built without its agent for ${guest.architecture}`);
    const unsafe = whyUnsafe(agentFile);
    return unsafe ? new Unsupported(unsafe) : new LuaSession({ ...lua, guest, api, agentFile });
  },
});

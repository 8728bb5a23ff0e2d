import type { About } from '../builtin';

export const about: About = {
  name: 'lua',
  product: 'PUC Lua',
  title: 'Lua',
  tag: 'lua',
  language: 'lua',
  // LuaJIT has this too. No symbol is PUC Lua's alone in all of its versions and builds, so `detect` tells them apart.
  signs: { symbol: 'lua_gettop', files: ['lua', 'liblua'] },
};

import type { About } from '../builtin';

export const about: About = {
  name: 'luajit',
  product: 'LuaJIT',
  title: 'Lua',
  tag: 'lua',
  language: 'lua',
  signs: { symbol: 'luaJIT_setmode', files: ['luajit', 'libluajit'] },
};

import { join } from 'node:path';
import { condaForge, debian } from '../sources';
import type { Subject, Version } from '../subjects';

/** `command` is the name of the interpreter's file. */
const lua = (command: string): Subject => ({
  builtin: 'lua',
  prefix: '[lua] ',
  fixture: 'program-puc.lua',
  stopsIn: 'clock',
  prepare: (bin) => [join(bin, command), 'program-puc.lua'],
});

/** These have symbols. `npm test` runs the distribution's stripped builds. */
export const CONDA_LUA_VERSIONS: Version[] = [
  { name: 'lua-5.4-x86-64', subject: lua('lua'), source: condaForge('lua=5.4.8') },
  { name: 'lua-5.5-x86-64', subject: lua('lua'), source: condaForge('lua=5.5.0') },
];

export const ARM_LUA_VERSIONS: Version[] = [
  { name: 'lua-5.1-debian-aarch64', subject: lua('lua5.1'), source: debian('aarch64', 'lua5.1') },
  { name: 'lua-5.4-debian-aarch64', subject: lua('lua5.4'), source: debian('aarch64', 'lua5.4') },
];

export const LUA_VERSIONS = [...CONDA_LUA_VERSIONS, ...ARM_LUA_VERSIONS];

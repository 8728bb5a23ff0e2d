import { join } from 'node:path';
import { condaForge, debian } from '../sources';
import type { Subject, Version } from '../subjects';

const LUAJIT: Subject = {
  builtin: 'luajit',
  prefix: '[lua] ',
  fixture: 'program.lua',
  stopsIn: 'getppid',
  prepare: (bin) => [join(bin, 'luajit'), 'program.lua'],
};

export const LUAJIT_VERSIONS: Version[] = [
  { name: 'luajit-2.1-debian-x86-64', subject: LUAJIT, source: debian('x86-64', 'luajit') },
  { name: 'luajit-2.1-x86-64', subject: LUAJIT, source: condaForge('luajit=2.1.1744318430') },
  { name: 'luajit-2.1-debian-12-aarch64', subject: LUAJIT, source: debian('aarch64', 'luajit', 'bookworm') },
  // OpenResty's branch.
  { name: 'luajit-2.1-debian-13-aarch64', subject: LUAJIT, source: debian('aarch64', 'luajit', 'trixie') },
];

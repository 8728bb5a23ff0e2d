import { join } from 'node:path';
import { condaForge, debian } from '../sources';
import type { Subject, Version } from '../subjects';

const CPYTHON: Subject = {
  builtin: 'cpython',
  prefix: '[py] ',
  fixture: 'program.py',
  stopsIn: 'getppid',
  prepare: (bin) => [join(bin, 'python3'), '-I', '-B', 'program.py'],
};

export const CPYTHON_VERSIONS: Version[] = [
  { name: 'cpython-3.11-x86-64', subject: CPYTHON, source: condaForge('python=3.11.17') },
  { name: 'cpython-3.11-aarch64', subject: CPYTHON, source: debian('aarch64', 'python3') },
];

import { join } from 'node:path';
import { condaForge, condaForgeForAarch64, debian } from '../sources';
import type { Subject, Version } from '../subjects';

const CPYTHON: Subject = {
  builtin: 'cpython',
  prefix: '[py] ',
  fixture: 'program.py',
  stopsIn: 'getppid',
  prepare: (bin) => [join(bin, 'python3'), '-I', '-B', 'program.py'],
};

export const CPYTHON_VERSIONS: Version[] = [
  { name: 'cpython-3.10-x86-64', subject: CPYTHON, source: condaForge('python=3.10.22') },
  { name: 'cpython-3.11-x86-64', subject: CPYTHON, source: condaForge('python=3.11.17') },
  { name: 'cpython-3.11-aarch64', subject: CPYTHON, source: debian('aarch64', 'python3') },
  { name: 'cpython-3.12-x86-64', subject: CPYTHON, source: condaForge('python=3.12.15') },
  { name: 'cpython-3.13-x86-64', subject: CPYTHON, source: condaForge('python=3.13.16') },
  { name: 'cpython-3.13-aarch64', subject: CPYTHON, source: debian('aarch64', 'python3', 'trixie') },
  { name: 'cpython-3.13t-x86-64', subject: CPYTHON, source: condaForge('python=3.13.13=*_cp313t') },
  { name: 'cpython-3.14-x86-64', subject: CPYTHON, source: condaForge('python=3.14.8') },
  { name: 'cpython-3.14-aarch64', subject: CPYTHON, source: condaForgeForAarch64('python=3.14.4') },
  { name: 'cpython-3.14t-x86-64', subject: CPYTHON, source: condaForge('python=3.14.7=*_cp314t') },
  { name: 'cpython-3.15-x86-64', subject: CPYTHON, source: condaForge('python=3.15.1') },
];

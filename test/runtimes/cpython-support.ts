import { join } from 'node:path';
import { compile, fixture, scratch } from '../support/files';
import type { Launch } from './two-runtimes-support';

export const PYTHON = '/usr/bin/python3.11';
export const INCLUDE_PYTHON = '-I/usr/include/python3.11';
export const STATIC_PYTHON = ['-no-pie', '-rdynamic', '-l:libpython3.11.a', '-lm', '-lz', '-lexpat'];

const extensions = scratch();
compile('cpython/native.c', ['-shared', '-fPIC', INCLUDE_PYTHON], join(extensions, 'native.so'));

export const script = (name: string) => fixture(`cpython/${name}`);

/** Runs a script that can import the extension `native`. */
export function python(path: string, ...args: string[]): Launch {
  const env = { PYTHONPATH: `${extensions}:${script('')}`, PYTHONDONTWRITEBYTECODE: '1' };
  return { program: PYTHON, args: [path, ...args], env };
}

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { compile, fixture, scratch } from '../support/files';
import type { Launch } from './two-runtimes-support';

export const script = (name: string) => fixture(`cpython/${name}`);

const DESCRIBE = `import json, sys, sysconfig
print(json.dumps([sys.version_info[1], sysconfig.get_path("include"), not sysconfig.get_config_var("Py_GIL_DISABLED")]))`;

/** A Python, with the extension `native` built for it. `env` is added to every launch. */
export function interpreterAt(program: string, env: Record<string, string> = {}) {
  const [minor, headers, hasGil]: [number, string, boolean] = JSON.parse(
    execFileSync(program, ['-c', DESCRIBE], { encoding: 'utf8' }),
  );
  return describedInterpreter({ program, minor, hasGil, include: `-I${headers}` }, env);
}

/** The same for one that cannot be asked, since it is for another processor. */
export function describedInterpreter(
  { program, minor, hasGil, include }: { program: string; minor: number; hasGil: boolean; include: string },
  env: Record<string, string> = {},
) {
  const extensions = scratch();
  compile('cpython/native.c', ['-shared', '-fPIC', include], join(extensions, 'native.so'));
  /** Runs a script that can import the extension. */
  const python = (path: string, ...args: string[]): Launch => ({
    program,
    args: [path, ...args],
    env: { PYTHONPATH: `${extensions}:${script('')}`, PYTHONDONTWRITEBYTECODE: '1', ...env },
  });
  return { program, minor, hasGil, include, python };
}

export type Interpreter = ReturnType<typeof interpreterAt>;

/** The distribution's own, whichever version that is. */
export const SYSTEM_PYTHON = interpreterAt('/usr/bin/python3');

export const { include: INCLUDE_PYTHON, python } = SYSTEM_PYTHON;
export const SHARED_PYTHON = `-lpython3.${SYSTEM_PYTHON.minor}`;
// Debian 13's archive lacks the code of SHA-2, which no test calls.
export const STATIC_PYTHON = [
  '-Wl,--unresolved-symbols=ignore-in-object-files',
  '-no-pie',
  '-rdynamic',
  `-l:libpython3.${SYSTEM_PYTHON.minor}.a`,
  '-lm',
  '-lz',
  '-lexpat',
];

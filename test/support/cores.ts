/** Core files of real programs, and root folders as if those had run on another machine. */
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Client } from './client';
import { cli, compile, scratch } from './files';
import { plainGdb, start } from './processes';

/** Some systems hand the kernel's cores to a service, or put them in a folder of their own. */
const kernelWritesHere = /^core[^/]*$/.test(readFileSync('/proc/sys/kernel/core_pattern', 'utf8'));
export const WRITERS = ['gcore', ...(kernelWritesHere ? ['the kernel'] : [])];

/** Runs a command in `cwd` until it crashes, and gives the core, in a folder of its own. */
export function dumpCore(command: string[], cwd: string, writer = WRITERS.at(-1)) {
  if (writer === 'gcore') plainGdb(['run', 'generate-core-file core'], command, cwd);
  else spawnSync('sh', ['-c', 'ulimit -c unlimited; exec "$@"', 'sh', ...command], { cwd });
  const core = join(scratch(), 'core');
  renameSync(
    join(
      cwd,
      readdirSync(cwd).find((name) => /^core(\.\d+)?$/.test(name))!,
    ),
    core,
  );
  return core;
}

/** A program that crashes under a call of its library. */
export function buildCrasher(flags: string[] = []) {
  const cwd = scratch();
  const [library, program] = [join(cwd, 'libthrough.so'), join(cwd, 'app')];
  const buildLibrary = (...more: string[]) =>
    compile('core-library.c', ['-shared', '-fPIC', ...flags, ...more], library);
  const buildProgram = (...more: string[]) =>
    compile('core-program.c', [`-L${cwd}`, '-lthrough', `-Wl,-rpath,${cwd}`, ...flags, ...more], program);
  buildLibrary();
  buildProgram();
  return { cwd, library, program, buildLibrary, buildProgram };
}

export const CRASHER_STACK = /#0 crash .*\n +#1 through_library .*\n +#2 main /;

/** Moves a file or folder to the same path under `root`, and gives its new place. */
export function moveInto(root: string, path: string) {
  mkdirSync(dirname(root + path), { recursive: true });
  renameSync(path, root + path);
  return root + path;
}

/** The Debug Console, less what a gdb without XML says of any core from gcore. */
export const consoleOf = (client: Client) => client.output().replace(/^warning: Can not parse XML.*\n/gm, '');

export const backtraceOf = (core: string, args: string[] = [], env: NodeJS.ProcessEnv = {}) =>
  start(process.execPath, [cli, 'backtrace', '--core', core, ...args], { env: { ...process.env, ...env } }).finished;

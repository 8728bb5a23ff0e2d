// Programs from conda-forge that the benchmarks and the tests of other gdbs use. Each is installed once, into the cache.
import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gdbRelease, pystack } from './cache.mjs';
import { condaArguments, requireMicromamba } from './conda.mjs';
import { run } from './run.mjs';

function install(what, root, spec) {
  requireMicromamba(what);
  rmSync(root, { recursive: true, force: true });
  run('micromamba', condaArguments(root, spec));
}

export function installGdbRelease(version) {
  const { root, programs } = gdbRelease(version);
  if (existsSync(join(programs, 'gdb'))) return;
  install('Other releases of gdb', root, `gdb=${version}`);
  // The pretty-printers of the system's C++ library.
  symlinkSync('/usr/share/gdb/auto-load', join(root, 'share/gdb/auto-load'));
  // A folder of their own keeps that build's Python and other tools off the PATH.
  mkdirSync(programs);
  for (const name of ['gdbserver', 'gdb']) symlinkSync(join(root, 'bin', name), join(programs, name));
}

export function installPystack() {
  if (!existsSync(pystack.path)) install("The benchmarks' peers", pystack.root, pystack.spec);
}

// Runs tests with another release of gdb, from conda-forge: npm run test:gdb -- VERSION [PATH…]
import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { gdbRelease } from './cache.mjs';
import { condaArguments, requireMicromamba } from './conda.mjs';
import { fail, run } from './run.mjs';

const [version = '', ...testArguments] = process.argv.slice(2);
if (!/^\d+\.\d+$/.test(version)) fail('Name a release of gdb, as in: npm run test:gdb -- 18.1');

const { root, programs } = gdbRelease(version);
if (!existsSync(join(programs, 'gdb'))) {
  requireMicromamba('Other releases of gdb');
  rmSync(root, { recursive: true, force: true });
  run('micromamba', condaArguments(root, `gdb=${version}`));
  // The pretty-printers of the system's C++ library.
  symlinkSync('/usr/share/gdb/auto-load', join(root, 'share/gdb/auto-load'));
  // A folder of their own keeps that build's Python and other tools off the PATH.
  mkdirSync(programs);
  for (const name of ['gdbserver', 'gdb']) symlinkSync(join(root, 'bin', name), join(programs, name));
}
run('npm', ['test', '--', ...testArguments], {
  env: { ...process.env, PATH: `${programs}${delimiter}${process.env.PATH}` },
});

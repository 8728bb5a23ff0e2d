// Runs tests with another release of gdb, from conda-forge: npm run test:gdb -- VERSION [PATH…]
import { delimiter } from 'node:path';
import { gdbRelease } from './cache.mjs';
import { installGdbRelease } from './conda-tools.mjs';
import { fail, run } from './run.mjs';

const [version = '', ...testArguments] = process.argv.slice(2);
if (!/^\d+\.\d+$/.test(version)) fail('Name a release of gdb, as in: npm run test:gdb -- 18.1');

installGdbRelease(version);
run('npm', ['test', '--', ...testArguments], {
  env: { ...process.env, PATH: `${gdbRelease(version).programs}${delimiter}${process.env.PATH}` },
});

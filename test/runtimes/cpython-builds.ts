/** The CPythons of the table that run on this machine. */
import { execFileSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from '../support/files';
import { binOf } from '../versions/chosen';
import { CPYTHON_VERSIONS } from '../versions/runtimes/cpython';
import type { Version } from '../versions/subjects';
import { interpreterAt } from './cpython-support';

export const NATIVE_VERSIONS = CPYTHON_VERSIONS.filter(({ source }) => !source.system);

export async function stripped(version: Version, env = {}) {
  const bin = await binOf(version);
  const program = join(scratch(), 'python3');
  execFileSync('strip', ['-o', program, realpathSync(join(bin, 'python3'))]);
  return interpreterAt(program, { PYTHONHOME: join(bin, '..'), LD_LIBRARY_PATH: join(bin, '../lib'), ...env });
}

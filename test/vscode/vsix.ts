import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from '../support/files';

/** Packages the extension, once for the whole test run. Test files that ask at the same time wait for each other. */
export function buildVsix(target = `linux-${process.arch}`) {
  const folder = process.env.FRAMEWRIGHT_TEST_SCRATCH!;
  const vsix = join(folder, `${target}.vsix`);
  const command = [process.execPath, join(root, 'scripts/package.mjs'), '--target', target, '--out', vsix];
  const unlessBuilt = ['sh', '-c', 'test -f "$0" || "$@"', vsix, ...command];
  execFileSync('flock', [join(folder, 'vsix.lock'), ...unlessBuilt], { stdio: 'pipe' });
  return vsix;
}

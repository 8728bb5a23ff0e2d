/** Debian's Pythons for AArch64, with their headers and a gdb of the same release. */
import { join } from 'node:path';
import { scratch, write } from '../support/files';
import { homeOf } from '../versions/chosen';
import { systemWith } from '../versions/machine';
import type { Source } from '../versions/sources';
import { describedInterpreter } from './cpython-support';

export const ARM_PYTHONS = [
  { name: 'cpython-3.11-aarch64', minor: 11, system: systemWith('python3 libpython3-dev', 'bookworm') },
  { name: 'cpython-3.13-aarch64', minor: 13, system: systemWith('python3 libpython3-dev', 'trixie') },
];

export async function armPython({ minor, system }: { minor: number; system: Source }) {
  const root = await homeOf(system);
  // The folder above Python's headers also has those of that release's C library, which our compiler must not see.
  const headers = join(root, `usr/include/python3.${minor}`);
  const config = `aarch64-linux-gnu/python3.${minor}/pyconfig.h`;
  const others = scratch();
  write(join(others, config), `#include "${join(root, 'usr/include', config)}"\n`);
  const include = `@${write(join(others, 'flags'), `-I${headers} -I${others} -mbranch-protection=standard`)}`;
  return describedInterpreter({ program: join(root, 'usr/bin/python3'), minor, hasGil: true, include });
}

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { copyExample } from '../support/files';

/** A copy of the example, built, and a launch of its script without any hook. */
export function buildTiny(flags = ['-g']) {
  const cwd = copyExample('tiny-vm');
  const sources = ['compiler.c', 'main.c', 'vm.c'];
  execFileSync('gcc', ['-Wall', '-Wextra', '-Werror', ...flags, '-o', 'tiny', ...sources], { cwd });
  return { program: join(cwd, 'tiny'), args: ['shares.tiny'], cwd };
}

export const TINY_HOOK = './debug/tiny.ts';

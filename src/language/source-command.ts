import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Statement } from './script';

/** The file that a `source` command names, and whether it has gdb's `-s` or `-v`. The name is never quoted. */
export function readSourceCommand({ word, argument }: Statement): { file: string; options: boolean } | undefined {
  if (!/^so(u|ur|urc|urce)?$/.test(word) || argument === '') return undefined;
  const name = argument.replace(/^(-[sv]\s+)+/, '');
  return { file: name.startsWith('~/') ? join(homedir(), name.slice(1)) : name, options: name !== argument };
}

/** Finds the source files that a PDB names. */
import { existsSync } from 'node:fs';
import { extname, join } from 'node:path';
import type { RuntimeSettings } from '../../builtin';

const LANGUAGES: Record<string, string | undefined> = { '.cs': 'csharp', '.fs': 'fsharp', '.vb': 'vb' };

export const languageOf = (path: string): string | undefined => LANGUAGES[extname(path)];

/**
 * A build on a server or in a container names other folders than the user's, such as `/_/src/App/Program.cs`. The longest
 * end of the path that exists in a source root wins. A file's name alone is too little, if the path has more to compare.
 */
export function findSource(path: string, { sourceRoots, root = '' }: RuntimeSettings): string {
  if (existsSync(root + path)) return path;
  const parts = path.split(/[/\\]/).filter((part) => part !== '' && part !== '..');
  const shortest = parts.length > 2 ? 2 : 1;
  for (let length = parts.length; length >= shortest; length--) {
    const found = sourceRoots.map((folder) => join(folder, ...parts.slice(-length))).find((one) => existsSync(one));
    if (found) return found;
  }
  return path;
}

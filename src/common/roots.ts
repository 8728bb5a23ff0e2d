/** Paths in a folder that stands for another machine's `/`, such as an exported container image. */
import { lstatSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';

/** As on Linux. It ends a cycle of links. */
const MAX_LINKS = 40;

/**
 * Where that machine's `path` leads on this one; `undefined` if nothing is there. Links are followed as that machine
 * would follow them, so neither an absolute one nor `..` leaves the root.
 */
export function findInRoot(root: string, path: string): string | undefined {
  const ahead = path.split('/');
  let passed: string[] = [];
  let links = 0;
  for (let name = ahead.shift(); name !== undefined; name = ahead.shift()) {
    if (name === '..') passed.pop();
    if (name === '..' || name === '.' || name === '') continue;
    const here = join(root, ...passed, name);
    try {
      if (!lstatSync(here).isSymbolicLink()) {
        passed.push(name);
        continue;
      }
      if (++links > MAX_LINKS) return undefined;
      const destination = readlinkSync(here);
      if (destination.startsWith('/')) passed = [];
      ahead.unshift(...destination.split('/'));
    } catch {
      return undefined;
    }
  }
  return join(root, ...passed);
}

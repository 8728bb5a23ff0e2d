/** Finds the folders in which package paths start, by the conventions of Maven, Gradle and plain projects. */
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';

const LANGUAGES = ['java', 'kotlin', 'scala', 'groovy'];
const SKIPPED = /^(\..*|node_modules|target|build|out)$/;
/** The search runs while the user waits for a stack, and `cwd` may be a home folder or `/`. */
const MAX_FOLDERS = 1000;
const MAX_DEPTH = 5;

/** The root itself first, then nearer folders before deeper ones. */
export function packageRootsUnder(root: string): string[] {
  const roots = [root];
  const queue = [{ folder: root, depth: 0 }];
  for (const { folder, depth } of queue) {
    if (basename(folder) === 'src') {
      // As in src/main/java and src/test/kotlin.
      const sets = [folder, ...subfolders(folder).map((name) => join(folder, name))];
      const languages = (set: string): string[] => subfolders(set).filter((name) => LANGUAGES.includes(name));
      roots.push(folder, ...sets.flatMap((set) => languages(set).map((name) => join(set, name))));
    } else if (depth > 0 && LANGUAGES.includes(basename(folder))) {
      roots.push(folder);
      if (subfolders(folder).includes('src')) queue.push({ folder: join(folder, 'src'), depth });
    } else if (depth < MAX_DEPTH) {
      for (const name of subfolders(folder).filter((one) => !SKIPPED.test(one))) {
        if (queue.length < MAX_FOLDERS || name === 'src') queue.push({ folder: join(folder, name), depth: depth + 1 });
      }
    }
  }
  return roots;
}

function subfolders(folder: string): string[] {
  try {
    const entries = readdirSync(folder, { withFileTypes: true });
    return entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
  } catch {
    return [];
  }
}

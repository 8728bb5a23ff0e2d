import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';

export function realPath(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

/** Spells paths as the client does. Through a symbolic link, an editor takes one file for two. */
export class ClientPaths {
  /** The client's names for files and folders, by their real paths. */
  private readonly spellings = new Map<string, string>();

  constructor(folders: string[]) {
    for (const folder of folders.toReversed()) this.learn(folder);
  }

  learnFile(path: string): void {
    this.learn(path);
    this.learn(dirname(path));
  }

  /** `undefined` if there is no such file. */
  spell(path: string): string | undefined {
    const real = realPath(path);
    if (real === undefined) return undefined;
    for (let known = real; known !== '/'; known = dirname(known)) {
      const spelling = this.spellings.get(known);
      if (spelling !== undefined) return spelling + real.slice(known.length);
    }
    return path;
  }

  private learn(path: string): void {
    const real = realPath(path);
    if (real !== undefined) this.spellings.set(real, path);
  }
}

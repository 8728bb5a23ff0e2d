import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';

/** In milliseconds. */
const RECENT = 100;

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

  /** A stack names the same few files again and again, but one may be created or moved at any time. */
  private readonly recent = new Map<string, string | undefined>();
  private recentSince = 0;

  constructor(folders: string[]) {
    for (const folder of folders.toReversed()) this.learn(folder);
  }

  learnFile(path: string): void {
    this.learn(path);
    this.learn(dirname(path));
  }

  /** `undefined` if there is no such file. */
  spell(path: string): string | undefined {
    const now = performance.now();
    if (now - this.recentSince > RECENT) {
      this.recent.clear();
      this.recentSince = now;
    }
    if (!this.recent.has(path)) this.recent.set(path, this.find(path));
    return this.recent.get(path);
  }

  private find(path: string): string | undefined {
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
    this.recent.clear();
  }
}

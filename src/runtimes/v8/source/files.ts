/** The files that scripts name, any of which may be missing or unreadable. */
import { isAscii } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';

const MAX_FILE_SIZE = 256 << 20;

/** The path in a script's name, which for an ES module is a URL. */
export function pathOf(name: string): string | undefined {
  if (isAbsolute(name)) return name;
  try {
    return fileURLToPath(name);
  } catch {
    return undefined;
  }
}

/** Names come from the program, and reading a pipe or a device could block. */
export function isFile(path: string): boolean {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= MAX_FILE_SIZE;
  } catch {
    return false;
  }
}

/** By the time of its inode, which also tells of a file that was moved into place. */
export function isUnchangedSince(path: string, time: number): boolean {
  try {
    return statSync(path).ctimeMs < time;
  } catch {
    return false;
  }
}

export function readText(path: string): string | undefined {
  try {
    if (!isFile(path)) return undefined;
    const bytes = readFileSync(path);
    // Decoding UTF-8 takes many times as long.
    return isAscii(bytes) ? bytes.toString('latin1') : bytes.toString().replace(/^\uFEFF/, '');
  } catch {
    return undefined;
  }
}

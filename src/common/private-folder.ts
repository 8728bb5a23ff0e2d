/** Temporary files and folders. Where TMPDIR is missing, read-only or full, another folder takes its place. */
import { closeSync, mkdtempSync, openSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

/** A socket's whole path has room for 107 bytes. */
const MAX_PARENT_LENGTH = 70;
const FILE = 'file';
const REASONS: Record<string, string> = {
  ENOENT: 'does not exist',
  ENOTDIR: 'is not a folder',
  EACCES: 'is read-only',
  EPERM: 'is read-only',
  EROFS: 'is read-only',
  ENOSPC: 'is full',
  EDQUOT: 'is full',
};

/** A new folder that only this user can enter, with one file in it. Only writing tells whether there is room. */
function makeFolderWith(content: string | Uint8Array, preferred = tmpdir()): string {
  // gdb has another working directory, so the path must be absolute.
  const parents = new Set([resolve(preferred), '/tmp', '/var/tmp', '/dev/shm']);
  const failures: string[] = [];
  for (const parent of parents) {
    if (Buffer.byteLength(parent) > MAX_PARENT_LENGTH) continue;
    let folder: string | undefined;
    try {
      folder = mkdtempSync(join(parent, 'framewright-'));
      writeFileSync(join(folder, FILE), content);
      return folder;
    } catch (error) {
      if (folder) rmSync(folder, { recursive: true, force: true });
      const { code = '' } = error as NodeJS.ErrnoException;
      failures.push(`${parent} ${REASONS[code] ?? `cannot be written to (${code})`}`);
    }
  }
  throw new Error(
    `No folder takes a temporary file: ${failures.join(', ')}. Free some space, or set TMPDIR to a folder that you can write to.`,
  );
}

/** A new temporary folder that only this user can enter, with a path short enough for a socket in it. */
export function makePrivateFolder(preferredParent?: string): string {
  const folder = makeFolderWith('\n', preferredParent);
  rmSync(join(folder, FILE));
  return folder;
}

/** The same for large files. /tmp is often kept in memory, and /var/tmp is not. */
export function makeRoomyFolder(): string {
  return makePrivateFolder(process.env.TMPDIR || '/var/tmp');
}

/** A program with capabilities hides its descriptors from its own user. */
const sharesDescriptors = (): boolean => statSync('/proc/self/fd').uid === process.getuid?.();

/** The path by which a child process can open a file of ours, even one that has no name. */
export function pathOfDescriptor(descriptor: number): string | undefined {
  return sharesDescriptors() ? `/proc/${process.pid}/fd/${descriptor}` : undefined;
}

/** An open file that has no name, so that not even a crash leaves it behind. */
export function openNamelessFile(content: string | Uint8Array = ''): number {
  const folder = makeFolderWith(content);
  try {
    return openSync(join(folder, FILE), 'r+');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Gives a child process some text as a file, for as long as `use` takes. */
export async function withTextFile<T>(text: string, use: (path: string) => Promise<T>): Promise<T> {
  if (!sharesDescriptors()) {
    const folder = makeFolderWith(text);
    try {
      return await use(join(folder, FILE));
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
  const descriptor = openNamelessFile(text);
  try {
    return await use(`/proc/${process.pid}/fd/${descriptor}`);
  } finally {
    closeSync(descriptor);
  }
}

import { closeSync, mkdtempSync, openSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A socket's whole path has room for 107 bytes. */
const MAX_PARENT_LENGTH = 70;

/** A new temporary folder that only this user can enter, with a path short enough for a socket in it. */
export function makePrivateFolder(): string {
  const parent = Buffer.byteLength(tmpdir()) > MAX_PARENT_LENGTH ? '/tmp' : tmpdir();
  return mkdtempSync(join(parent, 'framewright-'));
}

/** An open file that has no name, so that not even a crash leaves it behind. */
export function openNamelessFile(): number {
  const folder = makePrivateFolder();
  try {
    return openSync(join(folder, 'file'), 'w+');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Gives a child process some text as a file, for as long as `use` takes. */
export async function withTextFile<T>(text: string, use: (path: string) => Promise<T>): Promise<T> {
  // A program with capabilities hides its descriptors from its own user.
  const folder = statSync('/proc/self/fd').uid === process.getuid?.() ? undefined : makePrivateFolder();
  const descriptor = folder ? openSync(join(folder, 'file'), 'w') : openNamelessFile();
  try {
    writeFileSync(descriptor, text);
    return await use(folder ? join(folder, 'file') : `/proc/${process.pid}/fd/${descriptor}`);
  } finally {
    closeSync(descriptor);
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

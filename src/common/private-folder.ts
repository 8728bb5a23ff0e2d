import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A socket's whole path has room for 107 bytes. */
const MAX_PARENT_LENGTH = 70;

/** A new temporary folder that only this user can enter, with a path short enough for a socket in it. */
export function makePrivateFolder(): string {
  const parent = Buffer.byteLength(tmpdir()) > MAX_PARENT_LENGTH ? '/tmp' : tmpdir();
  return mkdtempSync(join(parent, 'framewright-'));
}

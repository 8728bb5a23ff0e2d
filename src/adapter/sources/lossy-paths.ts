/** Paths reach us as text, with U+FFFD for bytes that are not UTF-8. Such a path opens nothing, here or in an editor. */
import { existsSync, readdirSync } from 'node:fs';

const LOST = '\ufffd';

/** The bytes of the one file that such a path can stand for. `undefined` for any other path, or if several fit. */
export function fileByLossyPath(path: string): Buffer | undefined {
  if (!path.includes(LOST) || !path.startsWith('/')) return undefined;
  let candidates = [Buffer.alloc(0)];
  for (const part of path.split('/').slice(1)) {
    candidates = candidates.flatMap((parent) => {
      const folder = Buffer.concat([parent, Buffer.from('/')]);
      const names = part.includes(LOST) ? namesLike(part, folder) : [Buffer.from(part)];
      return names.map((name) => Buffer.concat([folder, name]));
    });
  }
  const files = candidates.filter((candidate) => existsSync(candidate));
  return files.length === 1 ? files[0] : undefined;
}

function namesLike(part: string, folder: Buffer): Buffer[] {
  // Decoders differ in how many marks they give for a run of such bytes.
  const merged = (text: string): string => text.replace(/\ufffd+/g, LOST);
  try {
    return readdirSync(folder, 'buffer').filter((name) => merged(name.toString()) === merged(part));
  } catch {
    return [];
  }
}

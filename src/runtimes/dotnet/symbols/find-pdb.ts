/** Finds the PDB that was written together with an assembly. */
import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, parse, win32 } from 'node:path';
import { inflateRawSync } from 'node:zlib';
import { attempt } from '../../../api';
import type { Image } from '../metadata/image';
import { Pdb } from './pdb';

const CODE_VIEW = 2;
const EMBEDDED = 17;
const MAX_PATH = 4096;
const MAX_SIZE = 1 << 28;

/** `path` is the assembly's, and `root` the folder that stands for the `/` of a core's machine. */
export function findPdb(image: Image, path: string, root = ''): Pdb | undefined {
  const reference = image.debugEntry(CODE_VIEW);
  const embedded = attempt(() => embeddedPdb(image));
  if (embedded || !reference) return embedded;

  const id = Buffer.concat([reference.data.read(4, 16), Buffer.alloc(4)]);
  id.writeUInt32LE(reference.stamp, 16);
  const written = reference.data.text(24, MAX_PATH);
  const beside = [win32.basename(written), `${parse(path).name}.pdb`].map((name) => join(dirname(path), name));
  let stale: string | undefined;
  for (const file of new Set([...beside, written].filter(isAbsolute).flatMap((one) => [root + one, one]))) {
    const contents = readFile(file);
    const pdb = contents && attempt(() => new Pdb(contents));
    if (pdb && attempt(() => pdb.id.equals(id))) return pdb;
    if (contents) stale ??= file;
  }
  if (stale)
    console.warn(
      `.NET lines are not shown for ${path || written}: ${stale} is not its portable PDB. Build both again.`,
    );
  return undefined;
}

/** A signature and a size go before the compressed bytes. */
function embeddedPdb(image: Image): Pdb | undefined {
  const data = image.debugEntry(EMBEDDED)?.data;
  const compressed = data?.read(8, data.length - 8);
  const contents = compressed && unlessFailing(() => inflateRawSync(compressed, { maxOutputLength: MAX_SIZE }));
  return contents && new Pdb(contents);
}

/** The path comes from the program, and may name a pipe or a device. */
function readFile(path: string): Buffer | undefined {
  return unlessFailing(() => {
    const status = statSync(path);
    return status.isFile() && status.size <= MAX_SIZE ? readFileSync(path) : undefined;
  });
}

function unlessFailing<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

import { open, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';

const SKIPPED_FOLDERS = /^(\..*|node_modules|CMakeFiles|deps|incremental|__pycache__)$/;
const LIBRARY = /\.(so(\.\d+)*|node|o)$/;
const ELF_MAGIC = '\x7fELF';
const MAX_FILES = 20_000;

/** The native executables under a folder, the most recently built first. */
export async function findPrograms(root: string): Promise<string[]> {
  const programs: { path: string; built: number }[] = [];
  // Breadth first, so that the limit costs the deepest files.
  const folders = [root];
  let seen = 0;
  for (const folder of folders) {
    const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
    folders.push(
      ...entries
        .filter((entry) => entry.isDirectory() && !SKIPPED_FOLDERS.test(entry.name))
        .map(({ name }) => join(folder, name)),
    );
    const files = entries
      .filter((entry) => entry.isFile() && !LIBRARY.test(entry.name))
      .map(({ name }) => join(folder, name));
    await Promise.all(
      files.map(async (path) => {
        const built = await buildTimeOfProgram(path).catch(() => undefined);
        if (built !== undefined) programs.push({ path, built });
      }),
    );
    if ((seen += entries.length) > MAX_FILES) break;
  }
  return programs.sort((a, b) => b.built - a.built).map(({ path }) => path);
}

async function buildTimeOfProgram(path: string): Promise<number | undefined> {
  const { mode, mtimeMs } = await stat(path);
  if ((mode & 0o111) === 0) return undefined;
  const file = await open(path);
  try {
    const { buffer } = await file.read(Buffer.alloc(ELF_MAGIC.length));
    return buffer.toString('latin1') === ELF_MAGIC ? mtimeMs : undefined;
  } finally {
    await file.close();
  }
}

import { existsSync } from 'node:fs';
import { open, readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { constants, inflateRawSync } from 'node:zlib';

const SKIPPED_FOLDERS = /^(\..*|node_modules|CMakeFiles|deps|incremental|__pycache__|gradle)$/;
/** One of these shows a folder to be a Python environment, whose programs are not the user's. */
export const ENVIRONMENT_SIGNS = ['pyvenv.cfg', 'conda-meta'];
const LIBRARY = /\.(so(\.\d+)*|node|o)$/;
/** Executables that a build of a .NET program leaves beside its own. */
const DOTNET_PARTS = ['apphost', 'singlefilehost', 'createdump'];
const ELF_MAGIC = '\x7fELF';
const JAR_MANIFEST = 'META-INF/MANIFEST.MF';
const MAX_FILES = 20_000;

/** The native executables, jars and .NET assemblies that can be run under a folder, the most recently built first. */
export async function findPrograms(root: string): Promise<string[]> {
  const programs: { path: string; built: number }[] = [];
  // Breadth first, so that the limit costs the deepest files.
  const folders = [root];
  let seen = 0;
  for (const folder of folders) {
    const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
    if (folder !== root && entries.some(({ name }) => ENVIRONMENT_SIGNS.includes(name))) continue;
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
  if (path.endsWith('.jar')) return isLibraryJar(await readStart(path, 65_536)) ? undefined : mtimeMs;
  if (path.endsWith('.dll')) return needsDotnet(path.slice(0, -'.dll'.length)) ? mtimeMs : undefined;
  if ((mode & 0o111) === 0 || DOTNET_PARTS.includes(basename(path))) return undefined;
  return (await readStart(path, ELF_MAGIC.length)).toString('latin1') === ELF_MAGIC ? mtimeMs : undefined;
}

/** Whether an assembly is a program, and has no executable of its own that starts it. */
function needsDotnet(stem: string): boolean {
  return existsSync(`${stem}.runtimeconfig.json`) && !existsSync(stem);
}

/** Whether a jar's manifest, which the tools put at its start, names no main class. */
function isLibraryJar(start: Buffer): boolean {
  // In a zip file, an entry's name follows a header of 30 bytes, and comes before its extra field and its data.
  const name = start.indexOf(JAR_MANIFEST);
  if (name < 30 || start.toString('latin1', name - 30, name - 26) !== 'PK\x03\x04') return false;
  const isCompressed = start.readUInt16LE(name - 22) !== 0;
  const data = start.subarray(name + JAR_MANIFEST.length + start.readUInt16LE(name - 2));
  const manifest = isCompressed ? inflateRawSync(data, { finishFlush: constants.Z_SYNC_FLUSH }) : data;
  return !/^Main-Class:/im.test(manifest.toString('latin1'));
}

export async function readStart(path: string, length: number): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(length));
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

/**
 * A `gdb` for the tests' PATH that starts programs sooner. Distributions compress the C library's debug information and
 * give it no index, so gdb spends a quarter of a second on it in every session. This is the same gdb with the same
 * information, from copies that are inflated and indexed once.
 */
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { indexedDebugFiles } from '../../scripts/cache.mjs';
import { findCommand } from '../../src/adapter/config/paths';

const output = (command: string, ...args: string[]) =>
  execFileSync(command, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] });

/** Where a debug folder has the file of each library that Node uses: libc, libm and the loader are among them. */
function debugFileNames() {
  const libraries = output('ldd', process.execPath).match(/\/\S+(?= \(0x)/g) ?? [];
  const notes = output('readelf', '--notes', ...libraries);
  return [...notes.matchAll(/: ([\da-f]{2})([\da-f]{38})$/gm)].map(
    ([, head, rest]) => `.build-id/${head}/${rest}.debug`,
  );
}

function writeIndexedCopy(gdb: string, original: string, copy: string) {
  mkdirSync(dirname(copy), { recursive: true });
  // Another test run may be reading the folder.
  const drafts = mkdtempSync(`${copy}-`);
  const draft = join(drafts, basename(copy));
  output('objcopy', '--decompress-debug-sections', original, draft);
  output(gdb, '-nx', '-batch', `--cd=${drafts}`, '-ex', 'save gdb-index .', draft);
  if (existsSync(`${draft}.gdb-index`)) output('objcopy', '--add-section', `.gdb_index=${draft}.gdb-index`, draft);
  renameSync(draft, copy);
  rmSync(drafts, { recursive: true });
}

/** Writes the command into `folder`, and gives a PATH that finds it. */
export function pathWithQuickGdb(folder: string) {
  const gdb = findCommand('gdb')!;
  // A "#!" line cannot name such a path.
  if (/\s/.test(gdb)) return process.env.PATH;
  const facts = output(gdb, '-nx', '-batch', '-ex', 'show debug-file-directory', '-ex', 'show version');
  const debugFolders = /"(.*)"/.exec(facts)![1];
  // Each release of gdb has its own form of index.
  const copies = join(indexedDebugFiles, createHash('sha256').update(facts).digest('hex').slice(0, 12));
  for (const name of debugFileNames()) {
    const original = debugFolders
      .split(delimiter)
      .map((debugFolder) => join(debugFolder, name))
      .find(existsSync);
    if (original && !existsSync(join(copies, name))) writeIndexedCopy(gdb, original, join(copies, name));
  }
  // gdb reads the file as its own script. A shell in between would change the environment, which tests look at.
  const script = `#!${gdb} -ix\nset debug-file-directory ${copies}${delimiter}${debugFolders}\n`;
  mkdirSync(folder);
  writeFileSync(join(folder, 'gdb'), script, { mode: 0o755 });
  return `${folder}${delimiter}${process.env.PATH}`;
}

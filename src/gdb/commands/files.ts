/** The libraries and source files that gdb knows. */
import { toHex } from '../../bridge/protocol';
import { unlessRefused, type Gdb } from '../gdb';
import { quoteWord } from '../mi/quoting';
import { readLibrary, type Library } from '../mi/libraries';
import { text, tuples } from '../mi/records';
import { showSetting } from '../settings/access';

export async function listLibraries(gdb: Gdb): Promise<Library[]> {
  return tuples(await gdb.send('-file-list-shared-libraries'), 'shared-libraries').map(readLibrary);
}

export async function executablePath(gdb: Gdb): Promise<string | undefined> {
  const groups = tuples(await gdb.send('-list-thread-groups'), 'groups');
  return groups.map((group) => text(group, 'executable')).find(Boolean);
}

export async function listSourceFiles(gdb: Gdb): Promise<string[]> {
  const files = tuples(await unlessRefused(gdb.sendSilently('-file-list-exec-source-files'), {}), 'files');
  return [...new Set(files.flatMap((file) => text(file, 'fullname') ?? []))];
}

/** The program or library that holds an address. `undefined` if gdb names none, as when it has only the program. */
export async function binaryContaining(gdb: Gdb, place: bigint): Promise<string | undefined> {
  const answer = await unlessRefused(gdb.console(`info symbol ${toHex(place)}`), '');
  return / in section \S+ of (.*)$/m.exec(answer)?.[1];
}

/** Whether gdb has found no debug information for a file, neither in it nor apart from it. */
export async function lacksDebugInfo(gdb: Gdb, path: string): Promise<boolean> {
  // The pattern matches no source file, which leaves only the facts about each binary.
  const listing = gdb.sendSilently('-file-list-exec-source-files', ['--group-by-objfile', '--', '^$']);
  return tuples(await unlessRefused(listing, {}), 'files').some(
    (file) => text(file, 'filename') === path && text(file, 'debug-info') === 'none',
  );
}

/** Makes a folder the last place where gdb looks for sources. Its own `directory` command would make it the first. */
export async function addLastSourceFolder(gdb: Gdb, folder: string): Promise<void> {
  // gdb has no way to quote the separator.
  if (folder.includes(':')) return;
  const folders = (await showSetting(gdb, 'directories'))?.split(':') ?? [];
  await gdb.console(`set directories ${[...folders, folder].map(quoteWord).join(':')}`);
}

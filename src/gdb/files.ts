/** The libraries and source files that gdb knows. */
import { unlessRefused, type Gdb } from './gdb';
import { text, tuples, type MiTuple } from './mi/records';

export interface Library {
  path: string;
  /** Of its code. */
  range?: string;
}

export async function listLibraries(gdb: Gdb): Promise<Library[]> {
  return tuples(await gdb.send('-file-list-shared-libraries'), 'shared-libraries').map(readLibrary);
}

/** Reads an item of that list, or a notification about one. */
export function readLibrary(fields: MiTuple): Library {
  const [range] = tuples(fields, 'ranges');
  const from = text(range, 'from');
  return { path: text(fields, 'target-name') ?? '', range: from && `${from}-${text(range, 'to')}` };
}

export async function executablePath(gdb: Gdb): Promise<string | undefined> {
  const groups = tuples(await gdb.send('-list-thread-groups'), 'groups');
  return groups.map((group) => text(group, 'executable')).find(Boolean);
}

export async function listSourceFiles(gdb: Gdb): Promise<string[]> {
  const files = tuples(await unlessRefused(gdb.sendSilently('-file-list-exec-source-files'), {}), 'files');
  return [...new Set(files.flatMap((file) => text(file, 'fullname') ?? []))];
}

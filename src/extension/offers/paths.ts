import { readdir, readFile } from 'node:fs/promises';
import { basename, dirname, relative } from 'node:path';

export function isInside(folder: string | undefined, path: string): folder is string {
  return folder !== undefined && `${path}/`.startsWith(folder.replace(/\/?$/, '/'));
}

/** How a list names a file. */
export function shortName(path: string, folder: string | undefined): string {
  return isInside(folder, path) ? relative(folder, path) : basename(path);
}

/** The folders that may hold a file's project: its own, and those above it as far as the workspace folder. */
export function projectFolders(file: string | undefined, folder: string | undefined): string[] {
  const folders = file ? [dirname(file)] : [];
  for (let at = folders[0]; at && at !== folder && isInside(folder, at); at = dirname(at)) folders.push(dirname(at));
  return [...new Set(folder ? [...folders, folder] : folders)];
}

export const namesIn = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);
/** Without a byte-order mark, which would hide what the first line starts with. */
export const textOf = (path: string): Promise<string> =>
  readFile(path).then(
    (bytes) => new TextDecoder().decode(bytes),
    () => '',
  );

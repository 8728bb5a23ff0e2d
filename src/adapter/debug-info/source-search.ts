/** Finds the file on this machine for a path in a line table, much as gdb does. */
import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Gdb } from '../../gdb/gdb';
import { showSetting } from '../../gdb/settings/access';

export class SourceSearch {
  /** `map` has pairs of a folder in the debug information and the folder that holds its files here. */
  constructor(
    private readonly map: [string, string][],
    private readonly folders: string[],
  ) {}

  /** With all that the user's commands have told gdb. */
  static async ofGdb(gdb: Gdb, cwd: string): Promise<SourceSearch> {
    const [rules, folders = ''] = await Promise.all([
      gdb.console('show substitute-path'),
      showSetting(gdb, 'directories'),
    ]);
    return new SourceSearch(
      [...rules.matchAll(/^\s*`(.*)' -> `(.*)'\.$/gm)].map(([, from = '', to = '']) => [from, to]),
      [cwd, ...folders.split(':').filter((folder) => folder.startsWith('/'))],
    );
  }

  find(recorded: string): string | undefined {
    const [from = '', to = ''] = this.map.find(([folder]) => recorded.startsWith(folder.replace(/\/?$/, '/'))) ?? [];
    const path = from ? `${to}/${recorded.slice(from.length)}` : recorded;
    return [path, basename(path)]
      .flatMap((name) => this.folders.map((folder) => resolve(folder, name)))
      .find((candidate) => existsSync(candidate));
  }
}

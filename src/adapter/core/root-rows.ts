/** Makes the rows of a core from elsewhere open the root's source files, in whatever language. */
import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import type { Row } from '../../hooks/rows';
import { isInstalledBinary, isLibrarySource } from '../sources/installed';
import { findFile } from './local-files';

interface Places {
  root: string;
  /** What gdb puts before the paths of libraries. */
  sysroot: string;
  /** Pairs of a folder in the debug information and the folder that the user has named for it. */
  sourceMap: [string, string][];
}

const within = (folder: string, path: string): string | undefined =>
  path.startsWith(`${folder}/`) ? path.slice(folder.length) : undefined;

export class RootRows {
  private readonly sources = new Map<string, string>();
  private hasWarned = false;

  constructor(
    private readonly places: Places,
    private readonly warn: (message: string) => void,
  ) {}

  adapt(row: Row): Row {
    const { source, frame } = row;
    const module = frame?.module && within(this.places.sysroot, frame.module);
    const hasFile = source && source.from !== 'filterContent' && isAbsolute(source.path);
    if (hasFile && !this.sources.has(source.path)) this.sources.set(source.path, this.findSource(source.path));
    return {
      ...row,
      frame: module ? { ...frame, module } : frame,
      source: hasFile ? { ...source, path: this.sources.get(source.path) ?? source.path } : source,
    };
  }

  /** gdb gives a path in the root, whether or not a file is there. A hook gives the one that the process knew. */
  private findSource(given: string): string {
    const { root, sourceMap } = this.places;
    if (sourceMap.some(([, folder]) => within(folder, given))) return given;
    const path = within(root, given) ?? given;
    const inRoot = findFile(path, root);
    if (inRoot) return inRoot;
    if (!existsSync(path)) return path;
    // This machine's own libraries and headers are likely of other versions, so the row gets no file.
    if (isLibrarySource(path) || isInstalledBinary(path)) return root + path;
    // An image seldom holds the program's sources.
    if (!this.hasWarned)
      this.warn(`Sources that ${root} lacks, such as ${path}, are this machine's, and may not be those that ran.`);
    this.hasWarned = true;
    return path;
  }
}

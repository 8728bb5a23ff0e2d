/**
 * Leads gdb to a core's files. Given the root itself, gdb would follow an absolute link out of it, and take any file for
 * the right one. So its sysroot is a tree of our own, with a link for each file that we have found and checked.
 */
import { basename, dirname, join } from 'node:path';
import { findInRoot } from '../../common/roots';
import { addFolder, setSysroot } from '../../gdb/commands/core';
import { listLibraries } from '../../gdb/commands/files';
import type { Gdb } from '../../gdb/gdb';
import { debugFileHints, SYSTEM_DEBUG_FOLDER } from '../debug-info/debug-files';
import { realPath } from '../session/client-paths';
import type { CoreContents } from './images';
import { findFile, findImage } from './local-files';
import type { CoreScratch } from './scratch';

/** The scratch folder's subfolders. */
const TREES = { root: 'root', byName: 'libraries', debugFiles: 'debug', folders: 'folders' };

export class FileSearch {
  constructor(
    private readonly gdb: Gdb,
    private readonly core: CoreContents,
    private readonly root: string | undefined,
    private readonly scratch: CoreScratch,
  ) {}

  /** What gdb puts before the paths of libraries, if there is a root. */
  get sysroot(): string {
    return this.scratch.pathOf(TREES.root);
  }

  /** For before gdb loads anything. */
  async prepare(program: string | undefined): Promise<void> {
    await this.addRelativeLibraries();
    const { gdb, core, root, scratch } = this;
    if (!root) return;
    for (const image of core.images) {
      const file = findImage(image, root);
      if (file?.matches) this.addBinary([image.path, ...image.names], file.path, root);
    }
    if (program && core.programPath) this.addBinary([core.programPath], program, root);
    for (const path of core.otherFiles) {
      const local = findFile(path, root);
      if (local) this.addBinary([path], local, root);
    }
    // What debug files share, as dwz leaves it, gdb finds by itself in the root's folder. The link has no ":" in its path.
    const debugFolder = findInRoot(root, SYSTEM_DEBUG_FOLDER);
    if (debugFolder) scratch.link(TREES.folders, 'debug', debugFolder);
    await setSysroot(gdb, this.sysroot);
    for (const tree of [TREES.debugFiles, `${TREES.folders}/debug`])
      await addFolder(gdb, 'debug-file-directory', scratch.pathOf(tree));
  }

  /** For after the core is open. One that holds no ELF headers has not told us the names by which gdb asks for libraries. */
  async addListedLibraries(): Promise<void> {
    const { gdb, core, root } = this;
    if (!root || core.images.some(({ names }) => names.length > 0)) return;
    const libraries = await listLibraries(gdb);
    for (const { path } of libraries) {
      const local = findFile(path, root);
      if (local) this.addBinary([path], local, root);
    }
    // That makes gdb look again.
    if (libraries.length > 0) await setSysroot(gdb, `${this.sysroot}/`);
  }

  /** A name such as ./plugin.so started at the process's directory of the time, which gdb does not know. */
  private async addRelativeLibraries(): Promise<void> {
    const links = this.core.images.flatMap((image) => {
      const name = image.names.find((one) => !one.startsWith('/'));
      const file = name === undefined ? undefined : findImage(image, this.root);
      return name && file?.matches ? { name, file } : [];
    });
    for (const { name, file } of links) this.scratch.link(TREES.byName, basename(name), file.path);
    if (links.length > 0) await addFolder(this.gdb, 'solib-search-path', this.scratch.pathOf(TREES.byName));
  }

  private addBinary(paths: string[], local: string, root: string): void {
    for (const path of paths.filter((one) => one.startsWith('/'))) {
      this.scratch.link(TREES.root, path, local);
      this.addDebugFiles(path, local, root);
    }
  }

  /** gdb checks a debug file's build id or checksum itself. */
  private addDebugFiles(path: string, local: string, root: string): void {
    const { id, link } = debugFileHints(local) ?? {};
    const add = (place: string, candidates: string[]): void => {
      const found = candidates.map((candidate) => findFile(candidate, root)).find(Boolean);
      if (found) this.scratch.link(TREES.debugFiles, place, found);
    };
    const byId = id && `.build-id/${id.slice(0, 2)}/${id.slice(2)}.debug`;
    if (byId) add(byId, [join(SYSTEM_DEBUG_FOLDER, byId)]);
    if (!link) return;
    const folders = [SYSTEM_DEBUG_FOLDER + dirname(path), `${dirname(path)}/.debug`, dirname(path)];
    const candidates = folders.map((folder) => join(folder, basename(link)));
    add(join(dirname(realPath(local) ?? local), basename(link)), candidates);
  }
}

/** The private folder of a session on a core. It is made when first needed, and removed even if we are killed. */
import { closeSync, mkdirSync, openSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { makeRoomyFolder, pathOfDescriptor } from '../../common/private-folder';
import { startFolderWatchdog } from '../../gdb/process/watchdog';

export class CoreScratch {
  private readonly removal = new AbortController();
  readonly removed = this.removal.signal;
  private made: { path: string; stopWatchdog: () => void } | undefined;
  private readonly descriptors: number[] = [];

  /** Where the folder lies, once it has been made. */
  get parent(): string | undefined {
    return this.made && dirname(this.made.path);
  }

  pathOf(name: string): string {
    if (this.removed.aborted) throw new Error('Debugging has ended.');
    if (!this.made) {
      const path = makeRoomyFolder();
      this.made = { path, stopWatchdog: startFolderWatchdog(path) };
    }
    return join(this.made.path, name);
  }

  /** A new file. A core is large and holds secrets, so it has no name if gdb can do without: then nothing leaves it behind. */
  openFile(name: string): { descriptor: number; path: string } {
    const named = this.pathOf(name);
    const descriptor = openSync(named, 'wx+', 0o600);
    this.descriptors.push(descriptor);
    const nameless = pathOfDescriptor(descriptor);
    if (nameless) rmSync(named);
    return { descriptor, path: nameless ?? named };
  }

  /** Makes `path`, within the subfolder `tree`, lead to a file. Of two links that are in each other's way, the first stays. */
  link(tree: string, path: string, file: string): void {
    // Paths come from the core, so none may lead out of the tree: neither by "..", nor through a link, which is to a file.
    const place = this.pathOf(tree) + resolve('/', path);
    try {
      mkdirSync(dirname(place), { recursive: true });
      // gdb opens the path as it is written, so each folder that it passes must exist.
      for (const { index } of path.matchAll(/\/\.\.\//g))
        mkdirSync(this.pathOf(tree) + resolve('/', path.slice(0, index)), { recursive: true });
      symlinkSync(file, place);
    } catch (error) {
      if (!['EEXIST', 'ENOTDIR', 'ENAMETOOLONG'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    }
  }

  remove(): void {
    this.removal.abort();
    for (const descriptor of this.descriptors.splice(0)) closeSync(descriptor);
    if (!this.made) return;
    rmSync(this.made.path, { recursive: true, force: true });
    this.made.stopWatchdog();
  }
}

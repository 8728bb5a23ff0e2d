import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { FrameSource } from '../../../api';
import { readFromArchive } from './archives';
import { packageRootsUnder } from './roots';

type File = Omit<FrameSource, 'line'>;

const ARCHIVE = /\.(zip|jar)$/;

/** The files in which the user has set breakpoints, by their package's folders and their name. */
const breakpointFiles = new Map<string, string>();

/** A breakpoint shows where a file is, and so where the rest of its project may be. */
export function learnSource(relative: string, path: string): void {
  breakpointFiles.set(relative, path);
}

function nearBreakpoints(relative: string): string | undefined {
  const roots = [...breakpointFiles].flatMap(([known, path]) =>
    path.endsWith(`/${known}`) ? path.slice(0, -known.length) : [],
  );
  return [...new Set(roots)].map((root) => join(root, relative)).find(existsSync);
}

/** Finds source files. A class knows only its package and its file's bare name. */
export class Sources {
  private readonly folders: string[];
  private readonly archives: string[];
  private readonly found = new Map<string, File>();
  private packageRoots: string[] | undefined;

  /** `libjvm` is the path of the JVM's library, which lies in the JDK's lib/server. */
  constructor(roots: string[], libjvm: string | undefined) {
    this.folders = [...new Set(roots.filter((root) => !ARCHIVE.test(root)))];
    this.archives = roots.filter((root) => ARCHIVE.test(root));
    // For a core with a root folder, the path is a link to the library.
    if (libjvm) this.archives.push(join(dirname(existsSync(libjvm) ? realpathSync(libjvm) : libjvm), '../src.zip'));
  }

  find(className: string, fileName: string): File {
    const path = join(dirname(className), basename(fileName));
    const file = this.found.get(path) ?? this.onDisk(path) ?? { path, content: () => this.fromArchives(path) };
    this.found.set(path, file);
    const learnt = breakpointFiles.get(path) ?? (file.content && nearBreakpoints(path));
    // A breakpoint's path has its links resolved, and the editor would open that as another file.
    return learnt && (file.content || !existsSync(file.path) || realpathSync(file.path) !== learnt)
      ? { path: learnt }
      : file;
  }

  private onDisk(relative: string): File | undefined {
    this.packageRoots ??= this.folders.flatMap(packageRootsUnder);
    const path = this.packageRoots.map((root) => join(root, relative)).find(existsSync);
    return path === undefined ? undefined : { path };
  }

  private fromArchives(path: string): string {
    for (const archive of this.archives) {
      const text = readFromArchive(archive, path);
      if (text !== undefined) return text;
    }
    const searched = [...this.folders, ...this.archives].map((root) => `//   ${root}\n`).join('');
    return `// ${path} was not found in:\n${searched}// Add its source folder or archive to the setting "sourceRoots".\n`;
  }
}

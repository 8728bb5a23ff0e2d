/** Spells the paths in a stack for a reader: without detours, and without the folders that tell nothing. */
import { homedir } from 'node:os';
import { isAbsolute, normalize } from 'node:path';
import { realPath } from '../session/client-paths';

/** Such as `node:internal/timers`, or a URL. */
const HAS_SCHEME = /^[a-z][\w+.-]*:/i;
/** Distributions build in `./nptl` a file that they call `./nptl/pthread_kill.c`, and gdb joins the two. */
const DOUBLED_FOLDER = /^\.\/(.+)\/\.\/(?=\1\/)/;
/** What comes before a package's own name, or before a file of Rust's library. */
const INSTALLATION =
  /^.*\/(?=(?:site-packages|dist-packages|node_modules)\/)|^.*\/registry\/src\/[^/]+\/|^\/rustc\/\w+\//;

export class ShortPaths {
  private readonly known = new Map<string, string>();

  /** Files in `folder` are named from there. */
  constructor(private readonly folder: string) {}

  of(path: string): string {
    const short = this.known.get(path) ?? this.shorten(path);
    this.known.set(path, short);
    return short;
  }

  private shorten(given: string): string {
    if (!given.includes('/') || HAS_SCHEME.test(given)) return given;
    // After a symbolic link, only the file system knows where ".." leads.
    const real = isAbsolute(given) && given.includes('/../') ? realPath(given) : undefined;
    const path = real ?? normalize(given.replace(DOUBLED_FOLDER, ''));
    const nearby = below(this.folder, path) ?? below(realPath(this.folder) ?? this.folder, path);
    if (nearby) return nearby;
    if (INSTALLATION.test(path)) return path.replace(INSTALLATION, '…/');
    const atHome = below(homedir(), path);
    return atHome ? `~/${atHome}` : path;
  }
}

function below(folder: string, path: string): string | undefined {
  return folder && path.startsWith(`${folder}/`) ? path.slice(folder.length + 1) : undefined;
}

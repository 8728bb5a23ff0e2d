/** The programs and libraries that gdb has loaded, and their line tables. Nothing here asks gdb, or stops the program. */
import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { inElfFile } from '../../common/elf';
import type { GdbEvents } from '../../gdb/events';
import { realPath } from '../session/client-paths';
import { ModuleLines } from './module-lines';
import { Sections } from './sections';

export const SYSTEM_DEBUG_FOLDER = '/usr/lib/debug';

/** Those of the distribution. Their debug information is large, and its sources are not the user's. */
export const isSystemModule = (path: string): boolean => /^\/(usr\/)?lib\w*\//.test(path);

export class DebugFiles {
  /** By real path: what the file was like when gdb loaded it. */
  private readonly versions = new Map<string, string>();
  private readonly read = new Map<string, { version: string; lines: ModuleLines | undefined }>();

  constructor(
    events: GdbEvents,
    private readonly program: string | undefined,
  ) {
    events.on('libraryLoaded', ({ library }) => this.noteLoaded(library.localPath));
    let processes = 0;
    events.on('processStarted', () => processes++ === 0 && program && this.noteLoaded(program));
    events.on('processExited', () => processes--);
  }

  /** By real path. */
  get modules(): string[] {
    const program = this.program && realPath(this.program);
    return [...new Set([...(program ? [program] : []), ...this.versions.keys()])];
  }

  /** `undefined` also if the file has been built again since it was loaded, so that its addresses are others. */
  linesOf(module: string, debugPath?: string): ModuleLines | undefined {
    const path = realPath(module.replace(/^target:/, ''));
    if (!path) return undefined;
    const version = versionOf(path);
    const loaded = this.versions.get(path) ?? version;
    if (loaded !== version) return undefined;
    let known = this.read.get(path);
    if (known?.version !== version || (debugPath && !known.lines)) {
      const holder = debugPath ?? findLineTables(path);
      this.read.set(path, (known = { version, lines: holder ? new ModuleLines(path, holder) : undefined }));
    }
    return known.lines;
  }

  private noteLoaded(module: string): void {
    const path = realPath(module);
    if (path) this.versions.set(path, versionOf(path));
  }
}

function versionOf(path: string): string {
  const status = statSync(path, { throwIfNoEntry: false });
  return `${status?.ino} ${status?.size} ${status?.mtimeMs}`;
}

/** The file itself, or else a separate one in the places where gdb looks by default. */
function findLineTables(path: string): string | undefined {
  const own = debugFileHints(path);
  if (!own || own.hasLines) return own && path;
  const { id, link } = own;
  const cache = process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache');
  const folder = dirname(path);
  return [
    ...(id ? [`${SYSTEM_DEBUG_FOLDER}/.build-id/${id.slice(0, 2)}/${id.slice(2)}.debug`] : []),
    ...(link ? [folder, `${folder}/.debug`, SYSTEM_DEBUG_FOLDER + folder].map((one) => join(one, basename(link))) : []),
    ...(id ? [`${cache}/debuginfod_client/${id}/debuginfo`] : []),
  ].find((candidate) => {
    const other = debugFileHints(candidate);
    return other?.hasLines && other.id === id;
  });
}

/** Whether a binary has line tables of its own, and what leads to its separate debug file. */
export function debugFileHints(path: string): { hasLines: boolean; id?: string; link?: string } | undefined {
  try {
    return inElfFile(path, (elf) => {
      const sections = new Sections(elf);
      const link = sections.has('.gnu_debuglink') ? sections.cursor('.gnu_debuglink').text() : undefined;
      return { hasLines: sections.has('.debug_line'), id: elf.buildId(), link };
    });
  } catch {
    return undefined;
  }
}

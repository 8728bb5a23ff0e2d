/**
 * Keeps a client's list of source files up to date as libraries come and go. gdb lists the sources of all files or of
 * none, which takes half a second with the C library's debug information; so it is asked seldom, and only when idle.
 */
import { statSync } from 'node:fs';
import { listSourceFiles } from '../../gdb/commands/files';
import type { Library } from '../../gdb/mi/libraries';
import type { Debuggee } from '../debuggee/debuggee';
import { holdsDebugInfo } from './build-notes';
import { isInstalledBinary } from './installed';

type Listener = (reason: 'new' | 'removed', path: string) => void;

/** In milliseconds; longer than VS Code's pause between the top frame and the rest of a stop. */
const IDLE = 600;
/** The most bytes of program and libraries whose sources are listed for a client that never asked for the list. */
const MAX_UNASKED_SIZE = 32 * 2 ** 20;
/** The sources of a program of up to this many bytes take a few milliseconds to list, before it has libraries. */
const SMALL_PROGRAM = 2 ** 19;

export class LoadedSources {
  private wasAsked = false;
  private known = new Set<string>();

  async list(debuggee: Debuggee): Promise<string[]> {
    this.wasAsked = true;
    this.known = await sourcesOnDisk(debuggee);
    return [...this.known];
  }

  follow(debuggee: Debuggee, listener: Listener): void {
    const { gdb } = debuggee.backend;
    const libraries = new Set<string>();
    let timer: NodeJS.Timeout | undefined;
    const whenIdle = (): void => {
      const { commandCount } = gdb;
      clearTimeout(timer);
      timer = setTimeout(() => {
        if (gdb.commandCount !== commandCount) return whenIdle();
        // It fails only if gdb or a file is gone.
        this.afterLibraries(debuggee, [...libraries], listener).catch(() => undefined);
      }, IDLE).unref();
    };
    const onChange = ({ localPath }: Library): void => {
      if (isInstalledBinary(localPath)) return;
      libraries.add(localPath);
      whenIdle();
    };
    gdb.events.on('libraryLoaded', ({ library }) => onChange(library));
    gdb.events.on('libraryUnloaded', ({ library }) => onChange(library));
  }

  /** VS Code asks for the list only when its view first opens, and in later sessions waits for events. */
  async afterLoad(debuggee: Debuggee, listener: Listener): Promise<void> {
    const { target } = debuggee.config;
    if (target.kind === 'launch' && statSync(target.program).size <= SMALL_PROGRAM)
      await this.update(debuggee, listener);
  }

  private async afterLibraries(debuggee: Debuggee, libraries: string[], listener: Listener): Promise<void> {
    if (this.wasAsked || isCheapNews(debuggee.config.target.program, libraries)) await this.update(debuggee, listener);
  }

  private async update(debuggee: Debuggee, listener: Listener): Promise<void> {
    const now = await sourcesOnDisk(debuggee);
    for (const path of now) if (!this.known.has(path)) listener('new', path);
    for (const path of this.known) if (!now.has(path)) listener('removed', path);
    this.known = now;
  }
}

function isCheapNews(program: string | undefined, libraries: string[]): boolean {
  const described = libraries.filter(holdsDebugInfo);
  const size = [...described, ...(program ? [program] : [])].reduce((sum, path) => sum + statSync(path).size, 0);
  return described.length > 0 && size <= MAX_UNASKED_SIZE;
}

async function sourcesOnDisk({ backend, paths }: Debuggee): Promise<Set<string>> {
  return new Set((await listSourceFiles(backend.gdb)).flatMap((path) => paths.spell(path) ?? []));
}

/** The commands that a script can count on: its own, those of what it sources, and those of the user's init file. */
import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { readTextFile } from '../../common/text-files';
import { definitionsIn, definitionsInPython, type Definition } from '../definitions';
import { readWithErrorHandling } from '../error-handling';
import { flatten, parseScript, type Statement } from '../script';
import { readSourceCommand } from '../source-command';

/** Without a path, it is in the script itself. */
export type KnownDefinition = Definition & { path?: string };

export interface Surroundings {
  /** The script's own, unless it is not saved. */
  path?: string;
  /** Where gdb is likely to run, and so where a relative `source` starts. */
  folders: string[];
  /** The text of a file that is open in the editor. */
  openText(path: string): string | undefined;
}

const MAX_FILES = 100;
const MAX_SIZE = 4 * 1024 * 1024;

export function knownDefinitions(statements: Statement[], surroundings: Surroundings): KnownDefinition[] {
  const { path: own, folders } = surroundings;
  const configHome = process.env.XDG_CONFIG_HOME || join(homedir(), '.config');
  const initFiles = [join(configHome, 'gdb/gdbinit'), join(homedir(), '.gdbinit')].filter(isReadable);
  // A set visits what is added while it is walked, and each file once.
  const paths = new Set([...sourcedBy(statements, own, folders), ...initFiles]);
  const found: KnownDefinition[] = definitionsIn(statements);
  for (const path of paths) {
    if (path === own) continue;
    const text = surroundings.openText(path) ?? readOrEmpty(path);
    const inner = path.endsWith('.py') ? undefined : parseScript(text).statements;
    for (const one of inner ? definitionsIn(inner) : definitionsInPython(text)) found.push({ ...one, path });
    if (inner && paths.size < MAX_FILES) for (const next of sourcedBy(inner, path, folders)) paths.add(next);
  }
  return found;
}

/** The files that some statements source, as far as they can be found. */
export function sourcedBy(statements: Statement[], from: string | undefined, folders: string[]): string[] {
  const starts = [...folders, ...(from ? [dirname(from)] : []), '/'];
  return flatten(statements).flatMap((statement) => {
    const wrapped = readWithErrorHandling(statement);
    const source = readSourceCommand(wrapped && 'command' in wrapped ? wrapped.command : statement);
    return (source && starts.map((start) => resolve(start, source.file)).find(isReadable)) ?? [];
  });
}

/** Reading a device or a pipe might never end. */
function isReadable(path: string): boolean {
  try {
    const status = statSync(path);
    return status.isFile() && status.size > 0 && status.size <= MAX_SIZE;
  } catch {
    return false;
  }
}

function readOrEmpty(path: string): string {
  try {
    return readTextFile(path, 'script');
  } catch {
    return '';
  }
}

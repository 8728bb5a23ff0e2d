/** Reads a script's `#!` line, as Linux and `env` do. */
import { closeSync, constants, openSync, readSync } from 'node:fs';

export interface ShebangLine {
  path: string;
  /** All that follows the path is one argument, whatever blanks it has. */
  argument?: string;
}

export interface EnvCommand {
  name: string;
  args: string[];
  env: Record<string, string>;
}

const MAX_LINE = 4096;
const ELF_MAGIC = '\x7fELF';

/** `undefined` for a file that is neither, or that cannot be read. */
export function readFirstLine(file: string): ShebangLine | 'executable' | undefined {
  const start = readStart(file);
  if (start.startsWith(ELF_MAGIC)) return 'executable';
  const [, path, argument] = /^#![ \t]*([^\s\0]+)([^\r\n\0]*)/.exec(start) ?? [];
  return path === undefined ? undefined : { path, argument: argument?.trim() || undefined };
}

/** What `env ARGUMENT` would run. `undefined` if that takes options, escapes or variables, which are left to env. */
export function commandOfEnv(argument: string): EnvCommand | undefined {
  const split = /^(?:-S|--split-string=)(.*)/.exec(argument)?.[1];
  if (split === undefined ? /\s/.test(argument) : /[\\$#]/.test(split)) return undefined;
  const words = split === undefined ? [argument] : splitWords(split);
  const at = words.findIndex((word) => !/^\w+=/.test(word));
  const name = words[at];
  if (!name || name.startsWith('-')) return undefined;
  const assignments = words.slice(0, at).map((word) => word.split(/=(.*)/, 2) as [string, string]);
  return { name, args: words.slice(at + 1), env: Object.fromEntries(assignments) };
}

/** Splits at blanks outside quotes, and expands nothing. */
export function splitWords(line: string): string[] {
  const words = line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
}

function readStart(file: string): string {
  let descriptor: number | undefined;
  try {
    // Opening a named pipe would wait for a writer.
    descriptor = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
    const buffer = Buffer.alloc(MAX_LINE);
    return buffer.toString('utf8', 0, readSync(descriptor, buffer, 0, MAX_LINE, 0));
  } catch {
    return '';
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

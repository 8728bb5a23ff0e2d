/** Which addresses of a region a breakpoint stands for. */
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { CodeLine } from '../../api';
import { isSameLine, type Region } from './region';

const BLANK_OR_COMMENT = /^\s*(?:$|#|\/\/|\/\*|\*|--|;|%)/;
const MAX_SOURCE_SIZE = 64 * 1024 * 1024;
/** How node's profiler writes a function: `JS:*name file:line:column`. */
const TIERED_NAME = /^(?:JS|LazyCompile|Function):[~^+*']*(\S+) /;

/** The host runs in the program's `cwd`. */
export function canonicalPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return resolve(path);
  }
}

/** The names by which a function breakpoint finds a region. */
export function namesOf({ name }: Region): string[] {
  const plain = TIERED_NAME.exec(name)?.[1];
  return plain ? [name, plain] : [name];
}

/**
 * The last line to which a breakpoint may move. It moves only past blank lines and comments:
 * any other line without code may belong to a function that is not compiled yet.
 */
export function lastCandidateLine(path: string, line: number): number {
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > MAX_SOURCE_SIZE) return line;
    const index = readFileSync(path, 'utf8')
      .split(/\r?\n/)
      .findIndex((text, index) => index >= line - 1 && !BLANK_OR_COMMENT.test(text));
    return Math.max(index + 1, line);
  } catch {
    return line;
  }
}

/** Each place where the region's code turns to the lowest of the candidate lines that it has from a file. */
export function startsOfLine({ lines = [], source }: Region, files: string[], first: number, last: number): CodeLine[] {
  const candidates = lines.filter(
    (entry, index) =>
      entry.line >= first &&
      entry.line <= last &&
      files.includes(entry.source ?? source ?? '') &&
      !isSameLine(entry, lines[index - 1]),
  );
  const lowest = candidates.reduce((least, { line }) => Math.min(least, line), last);
  return candidates.filter(({ line }) => line === lowest);
}

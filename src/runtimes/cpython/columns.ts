import { isAscii } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import type { Target } from '../../api';

const MAX_FILE = 4 << 20;

/** CPython counts a column in the bytes of UTF-8, and an editor in the units of UTF-16. */
export function editorColumn(path: string, line: number, column: number, target: Target): number {
  const text = target.cached(`python lines ${path}`, () => linesUnlessAscii(path))?.[line - 1];
  return text === undefined ? column : Buffer.from(text).toString('utf8', 0, column - 1).length + 1;
}

function linesUnlessAscii(path: string): string[] | undefined {
  try {
    const file = statSync(path);
    const bytes = file.isFile() && file.size <= MAX_FILE ? readFileSync(path) : undefined;
    return bytes && !isAscii(bytes) ? new TextDecoder().decode(bytes).split(/\r\n?|\n/) : undefined;
  } catch {
    return undefined;
  }
}

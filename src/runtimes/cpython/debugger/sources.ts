/** Tells a Python file by its name, or by its first line as for a command that pip has installed. */
import { closeSync, openSync, readSync } from 'node:fs';
import { extname } from 'node:path';

export function isPythonSource(path: string): boolean {
  return extname(path) ? /\.pyw?$/i.test(path) : /^#!.*\bpython/.test(startOf(path));
}

function startOf(path: string): string {
  const start = Buffer.alloc(256);
  try {
    const descriptor = openSync(path, 'r');
    try {
      return start.toString('latin1', 0, readSync(descriptor, start));
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return '';
  }
}

/** Tells a Python file by its name, or by its first line as for a command that pip has installed. */
import { extname } from 'node:path';
import { startOf } from '../../file-start';

export function isPythonSource(path: string): boolean {
  return extname(path) ? /\.pyw?$/i.test(path) : /^#!.*\bpython/.test(startOf(path, 256));
}

/** Reads the start of a file, whose `#!` line tells a script that has no ending. */
import { closeSync, openSync, readSync } from 'node:fs';

/** Empty if the file cannot be read. */
export function startOf(path: string, length: number): string {
  const start = Buffer.alloc(length);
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

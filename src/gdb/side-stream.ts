/** gdb's standard error, which is also where the processes that gdb starts write. No MI ever travels on it. */
import { accessSync, constants } from 'node:fs';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers/promises';

/** What shell.sh sends before and after a command. It then waits for a line on the descriptor below. */
const CATCH_UP = '\0framewright-catch-up\0';
export const ANSWER_DESCRIPTOR = 5;
export const PLAIN_SHELL = '/bin/sh';

/** The shell for gdb. Ours cannot run from a file system that forbids it, and the program must still start. */
export function findShell(): string {
  const path = join(__dirname, 'shell.sh');
  try {
    accessSync(path, constants.X_OK);
    return path;
  } catch {
    return PLAIN_SHELL;
  }
}

/** Resolves when what was written to any of our streams before now has been read. That takes one whole poll. */
export async function streamsDrained(): Promise<void> {
  await setImmediate();
  await setImmediate();
}

export function readSideStream(stream: Duplex, answers: Duplex | null, onText: (text: string) => void): void {
  let held = '';
  answers?.on('error', () => undefined).resume();
  // An editor that finds no input tries its standard error, and must find none there either.
  stream.on('error', () => undefined).end();
  stream.setEncoding('utf8').on('data', (chunk: string) => {
    const parts = (held + chunk).split(CATCH_UP);
    for (let count = 1; count < parts.length; count++) void streamsDrained().then(() => answers?.write('\n'));
    // A read can end in the middle of the request.
    const last = parts.pop() ?? '';
    const cut = last.lastIndexOf('\0');
    held = cut >= 0 && CATCH_UP.startsWith(last.slice(cut)) ? last.slice(cut) : '';
    const text = parts.join('') + last.slice(0, last.length - held.length);
    if (text) onText(text);
  });
}

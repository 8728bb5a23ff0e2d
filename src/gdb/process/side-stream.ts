/** gdb's standard error, which is also where the processes that gdb starts write. No MI ever travels on it. */
import { accessSync, constants } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers/promises';

/** What shell.sh sends before and after a command. It then waits for a line on the descriptor below. */
const CATCH_UP = '\0framewright-catch-up\0';
export const ANSWER_DESCRIPTOR = 5;
const PLAIN_SHELL = '/bin/sh';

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

/** `caughtUp` resolves when all that gdb has written has been read. */
export function readSideStream(
  stream: Duplex,
  answers: Duplex,
  caughtUp: () => Promise<void>,
  onText: (text: string) => void,
): void {
  let held = '';
  // An editor that finds no input tries its standard error, and must find none there either.
  stream.on('error', () => undefined).end();
  stream.setEncoding('utf8').on('data', (chunk: string) => {
    const parts = (held + chunk).split(CATCH_UP);
    for (let count = 1; count < parts.length; count++) void caughtUp().then(() => answers.write('\n'));
    // A read can end in the middle of the request.
    const last = parts.pop() ?? '';
    const cut = last.lastIndexOf('\0');
    held = cut >= 0 && CATCH_UP.startsWith(last.slice(cut)) ? last.slice(cut) : '';
    const text = parts.join('') + last.slice(0, last.length - held.length);
    if (text) onText(text);
  });
}

/** The bridge sends each message of a logpoint as a line of JSON, and holds the program until it is answered. */
export function readLogMessages(answers: Duplex, onMessage: (text: string) => Promise<void>): void {
  createInterface({ input: answers })
    .on('error', () => undefined)
    .on('line', (line) => {
      const text = parseString(line);
      if (text !== undefined) void onMessage(text).then(() => answers.write('\n'));
    });
}

/** A process that gdb started can write to the descriptor too. */
function parseString(line: string): string | undefined {
  try {
    const value: unknown = JSON.parse(line);
    return typeof value === 'string' ? value : undefined;
  } catch {
    return undefined;
  }
}

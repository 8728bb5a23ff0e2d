/**
 * Shows the program's terminal in one of the editor's. The program keeps our pseudo-terminal, and a small
 * relay runs in the editor's: that one belongs to a shell, so Ctrl+C and /dev/tty would not work on it.
 *
 * The relay connects twice: first to send the terminal's size, a line of rows, columns and TERM for each change,
 * and then for the plain bytes in both directions.
 */
import { on, once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { makePrivateFolder } from '../../common/private-folder';
import type { ProgramTerminal } from '../../gdb/process/terminal';
import { CLI_SCRIPT } from '../installation';

export type RunInTerminal = (args: string[], env: Record<string, string>) => Promise<void>;

const CONNECT_TIMEOUT = 30_000;

export async function openRelay(run: RunInTerminal, terminal: ProgramTerminal, cancel: AbortSignal): Promise<void> {
  const folder = makePrivateFolder();
  const path = join(folder, 'terminal');
  const server = createServer().listen(path);
  // Node 20 collects an `AbortSignal.timeout` that only `AbortSignal.any` refers to, and then it never fires.
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(), CONNECT_TIMEOUT);
  try {
    const signal = AbortSignal.any([cancel, late.signal]);
    const connected = accept(server, terminal, signal).catch(() => {
      throw new Error('The terminal did not start. Set "console" to "internalConsole".');
    });
    await Promise.all([connected, run([process.execPath, CLI_SCRIPT, 'relay', path], { ELECTRON_RUN_AS_NODE: '1' })]);
  } finally {
    clearTimeout(timer);
    server.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

async function accept(server: Server, terminal: ProgramTerminal, signal: AbortSignal): Promise<void> {
  let hasSizes = false;
  let type: string | undefined;
  for await (const [socket] of on(server, 'connection', { signal }) as AsyncIterable<[Socket]>) {
    if (hasSizes) return terminal.showIn(socket, type);
    hasSizes = true;
    const sizes = createInterface({ input: socket.unref() })
      .on('error', () => undefined)
      .on('line', (line) => {
        const words = line.split(' ');
        const [rows, columns] = words.map(Number);
        type = words[2];
        if (rows && columns) terminal.resize(rows, columns);
      });
    // The program may ask for the size as soon as it starts.
    await once(sizes, 'line', { signal });
  }
}

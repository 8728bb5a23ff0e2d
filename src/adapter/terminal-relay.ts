/**
 * Shows the program's terminal in one of the editor's. The program keeps our pseudo-terminal, and a small
 * relay runs in the editor's: that one belongs to a shell, so Ctrl+C and /dev/tty would not work on it.
 */
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { makePrivateFolder } from '../common/private-folder';
import type { ProgramTerminal } from '../gdb/terminal';
import { CLI_SCRIPT } from './installation';

/** A line from the relay; what goes the other way is plain text. */
export interface RelayMessage {
  /** Base64. */
  input?: string;
  size?: { rows: number; columns: number };
}

export type RunInTerminal = (args: string[], env: Record<string, string>) => Promise<void>;

const CONNECT_TIMEOUT = 30_000;

export async function openRelay(run: RunInTerminal, terminal: ProgramTerminal, cancel: AbortSignal): Promise<Socket> {
  const folder = makePrivateFolder();
  const path = join(folder, 'terminal');
  const server = createServer().listen(path);
  try {
    const connected = once(server, 'connection', {
      signal: AbortSignal.any([cancel, AbortSignal.timeout(CONNECT_TIMEOUT)]),
    }).catch(() => {
      throw new Error('The terminal did not start. Set "console" to "internalConsole".');
    });
    const [[socket]] = (await Promise.all([
      connected,
      run([process.execPath, CLI_SCRIPT, 'relay', path], { ELECTRON_RUN_AS_NODE: '1' }),
    ])) as [[Socket], void];
    createInterface({ input: socket })
      .on('error', () => undefined)
      .on('line', (line) => {
        const { input, size } = JSON.parse(line) as RelayMessage;
        if (input) terminal.type(Buffer.from(input, 'base64'));
        if (size) terminal.resize(size.rows, size.columns);
      });
    return socket;
  } finally {
    server.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

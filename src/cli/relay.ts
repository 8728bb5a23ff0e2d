import { once } from 'node:events';
import { connect } from 'node:net';
import type { RelayMessage } from '../adapter/terminal-relay';

const END_OF_INPUT = Buffer.from([4]);

/** Runs in the editor's terminal, and joins it to the program's until the adapter hangs up. */
export async function relay(path: string): Promise<void> {
  const { stdin, stdout } = process;
  const socket = connect(path);
  const send = (message: RelayMessage): boolean => socket.write(`${JSON.stringify(message)}\n`);
  const type = (bytes: Buffer): boolean => send({ input: bytes.toString('base64') });
  const sendSize = (): unknown => stdout.rows && send({ size: { rows: stdout.rows, columns: stdout.columns } });

  // Echo, line editing and Ctrl+C are the business of the program's own terminal.
  if (stdin.isTTY) stdin.setRawMode(true);
  sendSize();
  stdout.on('resize', sendSize);
  stdin.on('data', type).on('end', () => type(END_OF_INPUT));
  socket.pipe(stdout);
  await once(socket, 'end');
}

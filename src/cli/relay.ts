import { once } from 'node:events';
import { connect } from 'node:net';
import { statusOf } from '../gdb/process/status';

const END_OF_INPUT = Buffer.from([4]);
const CLEAR_SCREEN = '\x1b[H\x1b[2J';

/** Runs in the editor's terminal, and joins it to the program's until the other side hangs up. */
export async function relay(path: string): Promise<void> {
  const { stdin, stdout } = process;
  // Unless the terminal was opened for us alone, it shows the command that the editor typed into its shell.
  if (stdout.isTTY && statusOf(process.pid)?.session !== process.pid) stdout.write(CLEAR_SCREEN);
  // See adapter/session/terminal-relay.ts for the two connections.
  const sizes = connect(path).on('error', () => undefined);
  const sendSize = (): unknown => sizes.write(`${stdout.rows ?? 0} ${stdout.columns ?? 0} ${process.env.TERM ?? ''}\n`);
  sendSize();
  stdout.on('resize', sendSize);
  await once(sizes, 'connect');

  const socket = connect(path);
  // Echo, line editing and Ctrl+C are the business of the program's own terminal.
  if (stdin.isTTY) stdin.setRawMode(true);
  stdin.on('end', () => socket.write(END_OF_INPUT)).pipe(socket, { end: false });
  socket.pipe(stdout);
  // Input that the program never read makes the hang-up an error.
  await new Promise((resolve) => socket.on('error', () => undefined).on('close', resolve));
}

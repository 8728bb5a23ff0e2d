/** The bound for text whose writer cannot be made to wait: a hook's, and gdb's once it has been told to exit. */
import type { Writable } from 'node:stream';

const MAX_BACKLOG = 64 * 1024 * 1024;

interface Printer {
  output(from: 'program' | 'gdb' | 'hook', text: string): void;
  problem(message: string): void;
}

export function withOutputLimit<L extends Printer>(listener: L, outlet: Writable): L {
  let isDropping = false;
  const output: Printer['output'] = (from, text) => {
    if (from === 'program' || outlet.writableLength < MAX_BACKLOG) return listener.output(from, text);
    if (isDropping) return;
    isDropping = true;
    outlet.once('drain', () => (isDropping = false));
    listener.problem('Some output of hooks or gdb is left out, because 64 MiB are waiting to be read.');
  };
  return { ...listener, output };
}

/** The bound for text whose writer cannot be made to wait: a hook's, and gdb's once it has been told to exit. */
import type { Writable } from 'node:stream';

const MAX_BACKLOG = 64 * 1024 * 1024;
/** The end of the session has to be announced behind this much. */
const MAX_BACKLOG_AT_END = 1024 * 1024;

interface Printer {
  output(from: 'program' | 'gdb' | 'hook', text: string): void;
  problem(message: string): void;
}

export function withOutputLimit<L extends Printer>(listener: L, outlet: Writable, isEnding: () => boolean): L {
  let isDropping = false;
  const output: Printer['output'] = (from, text) => {
    const limit = isEnding() ? MAX_BACKLOG_AT_END : MAX_BACKLOG;
    if (from === 'program' || outlet.writableLength < limit) return listener.output(from, text);
    if (isDropping) return;
    isDropping = true;
    outlet.once('drain', () => (isDropping = false));
    listener.problem('Some output of hooks or gdb is left out, because it comes faster than it is read.');
  };
  return { ...listener, output };
}

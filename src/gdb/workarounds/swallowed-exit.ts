/** gdb 18.1 tells nothing of a program that ends, or is left running, by `thread apply` or another command that captures. */
import { exitCodeOfSignal, type Exit } from '../commands/execution';
import type { Gdb } from '../gdb';
import { text, tuples } from '../mi/records';
import { numberIn } from '../commands/variables';

export function watchForSwallowed(gdb: Gdb, isStopped: () => boolean, onEnded: (exit?: Exit) => void): void {
  const check = async (): Promise<void> => {
    // Together, to be first in line; and the threads last, so that no stop comes between their answer and its use.
    const [code, signal, info] = await Promise.all([
      numberIn(gdb, '$_exitcode'),
      numberIn(gdb, '$_exitsignal'),
      gdb.sendSilently('-thread-info'),
    ]);
    if (!isStopped()) return;
    const threads = tuples(info, 'threads');
    const status = signal === undefined ? code : exitCodeOfSignal(signal);
    if (threads.length === 0) onEnded(status === undefined ? undefined : { code: status });
    else if (threads.some((thread) => text(thread, 'state') === 'running')) gdb.emit('notification', 'running', {});
  };
  gdb.on('performed', () => {
    if (gdb.quotesCaptures && isStopped()) check().catch(() => undefined);
  });
}

import type { Exit } from './execution';
import type { Gdb } from './gdb';
import { integer } from './mi/records';

/** gdb 18.1 tells nothing of a program that ends inside `thread apply` or another command whose output it captures. */
export function watchForSwallowedEnd(gdb: Gdb, isStopped: () => boolean, onEnded: (exit?: Exit) => void): void {
  const numberIn = async (variable: string): Promise<number | undefined> => {
    const printed = await gdb.console(`output/d ${variable}`).catch(() => '');
    return /^\d+$/.test(printed) ? Number(printed) : undefined;
  };
  const check = async (): Promise<void> => {
    // All at once, so that the end is known before anything else asks about the program.
    const [threads, code, signal] = await Promise.all([
      gdb.send('-thread-list-ids'),
      numberIn('$_exitcode'),
      numberIn('$_exitsignal'),
    ]);
    if (integer(threads, 'number-of-threads') !== 0 || !isStopped()) return;
    const status = signal === undefined ? code : 128 + signal;
    onEnded(status === undefined ? undefined : { code: status });
  };
  gdb.on('performed', () => {
    if (gdb.quotesCaptures && isStopped()) check().catch(() => undefined);
  });
}

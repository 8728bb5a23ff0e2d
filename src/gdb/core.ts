import type { Signal } from './execution';
import { GdbError, type Gdb } from './gdb';
import { quoteWord } from './mi/quoting';
import { integer } from './mi/records';

/** Gives the thread and the signal that the core file was written for. */
export async function openCore(gdb: Gdb, path: string): Promise<{ thread: number; signal?: Signal }> {
  // From gdb 16 on the path must be quoted; before, it must not be.
  const output = await gdb.console(`core-file ${quoteWord(path)}`).catch((error: unknown) => {
    if (error instanceof GdbError && error.message.includes('No such file')) return gdb.console(`core-file ${path}`);
    throw error;
  });
  const [, name, meaning] = /^Program terminated with signal (\w+), (.*)\.$/m.exec(output) ?? [];
  const thread = integer(await gdb.send('-thread-list-ids'), 'current-thread-id') ?? 1;
  return { thread, signal: name && meaning ? { name, meaning } : undefined };
}

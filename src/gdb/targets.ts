/** Connecting gdb to a process, a server or a core file, and letting go again. */
import { GdbError, unlessRefused, type Gdb } from './gdb';
import type { Signal } from './execution';
import { quoteWord } from './mi/quoting';
import { integer } from './mi/records';

/** gdb answers these commands before the target has stopped. */
async function untilStopped(gdb: Gdb, command: () => Promise<unknown>): Promise<void> {
  let listener: (name: string) => void = () => undefined;
  const stopped = new Promise<void>((resolve) => {
    listener = (name) => void (name === 'stopped' && resolve());
    gdb.on('notification', listener);
  });
  try {
    await command();
    await Promise.race([stopped, gdb.exited.then((how) => Promise.reject(new Error(how)))]);
  } finally {
    gdb.off('notification', listener);
  }
}

export function attach(gdb: Gdb, pid: number): Promise<void> {
  return untilStopped(gdb, () => gdb.console(`attach ${pid}`));
}

export function connectRemote(gdb: Gdb, address: string): Promise<void> {
  return untilStopped(gdb, () => gdb.console(`target remote ${address}`));
}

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

export async function kill(gdb: Gdb): Promise<void> {
  await unlessRefused(gdb.console('kill'), undefined);
}

/** Connecting gdb to a process or a server, and letting go again. */
import { unlessRefused, type Gdb } from '../gdb';

/** Runs a command and waits for the target to stop, since gdb answers before that. */
async function untilStopped(gdb: Gdb, command: () => Promise<unknown>): Promise<void> {
  let unsubscribe = (): void => undefined;
  const stopped = new Promise((resolve) => (unsubscribe = gdb.events.on('stopped', resolve)));
  try {
    await command();
    await Promise.race([stopped, gdb.exited.then((how) => Promise.reject(new Error(how)))]);
  } finally {
    unsubscribe();
  }
}

export function attach(gdb: Gdb, pid: number): Promise<void> {
  return untilStopped(gdb, () => gdb.console(`attach ${pid}`));
}

export function connectRemote(gdb: Gdb, address: string): Promise<void> {
  return untilStopped(gdb, () => gdb.console(`target remote ${address}`));
}

/** Lets processes run on without gdb. */
export async function detach(gdb: Gdb, pids: number[]): Promise<void> {
  await Promise.all(pids.map((pid) => unlessRefused(gdb.sendSilently('-target-detach', [pid]), undefined)));
}

export async function kill(gdb: Gdb): Promise<void> {
  await unlessRefused(gdb.console('kill'), undefined);
}

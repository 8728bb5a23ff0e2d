/** Connecting gdb to a process or a server, and letting go again. */
import { unlessRefused, type Gdb } from '../gdb';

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

/** Lets processes run on without gdb. */
export async function detach(gdb: Gdb, pids: number[]): Promise<void> {
  await Promise.all(pids.map((pid) => unlessRefused(gdb.sendSilently('-target-detach', [pid]), undefined)));
}

export async function kill(gdb: Gdb): Promise<void> {
  await unlessRefused(gdb.console('kill'), undefined);
}

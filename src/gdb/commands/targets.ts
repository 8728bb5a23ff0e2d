/** Connecting gdb to a process or a server, and letting go again. */
import { unlessRefused, type Gdb } from '../gdb';
import { showSetting } from '../settings/access';
import type { Environment } from './invocation';

/** Runs a command and waits for the target to stop, since gdb answers before that. */
async function untilStopped(gdb: Gdb, command: () => Promise<unknown>, mayBeIdle = false): Promise<void> {
  let unsubscribe = (): void => undefined;
  const stopped = new Promise((resolve) => (unsubscribe = gdb.events.on('stopped', resolve)));
  try {
    await command();
    if (mayBeIdle && gdb.inferiors.processes.length === 0) return;
    await Promise.race([stopped, gdb.exited.then((how) => Promise.reject(new Error(how)))]);
  } finally {
    unsubscribe();
  }
}

export function attach(gdb: Gdb, pid: number): Promise<void> {
  return untilStopped(gdb, () => gdb.console(`attach ${pid}`));
}

/** An extended server may have no process yet. */
export function connectRemote(gdb: Gdb, address: string, isExtended: boolean): Promise<void> {
  return untilStopped(gdb, () => gdb.console(`target ${isExtended ? 'extended-' : ''}remote ${address}`), isExtended);
}

/** For a program that an extended server is to start. Our wrapper cannot run there. */
export async function setRemoteInvocation(gdb: Gdb, args: string[], env: Environment): Promise<void> {
  // Older gdbs split the arguments themselves, and newer ones leave that to a shell. Both read this form alike.
  const words = args.map((word) => `"${word.replace(/["\\$`]/g, '\\$&')}"`);
  const commands = Object.entries(env).map(([name, value]) =>
    value === null ? `unset environment ${name}` : `set environment ${name}=${value}`,
  );
  if (words.length > 0) commands.push(`set args ${words.join(' ')}`);
  await Promise.all(commands.map((command) => gdb.console(command)));
}

/** Names the program that an extended server is to start, unless the user has. */
export async function defaultRemoteProgram(gdb: Gdb, path: string): Promise<void> {
  if (!(await showSetting(gdb, 'remote exec-file'))) await gdb.console(`set remote exec-file ${path}`);
}

/** Whether a stopped target is a process, and not a board or a kernel, which have no auxiliary vector. */
export async function isProcess(gdb: Gdb): Promise<boolean> {
  return !!(await unlessRefused(gdb.console('info auxv'), ''));
}

/** Lets processes run on without gdb. */
export async function detach(gdb: Gdb, pids: number[]): Promise<void> {
  await Promise.all(pids.map((pid) => unlessRefused(gdb.sendSilently('-target-detach', [pid]), undefined)));
}

export async function kill(gdb: Gdb): Promise<void> {
  await unlessRefused(gdb.console('kill'), undefined);
}

/** The `terminate` request: the program gets SIGTERM, and so the chance to clean up. */
import { setTimeout } from 'node:timers/promises';
import { isCrashSignal } from '../../common/crash-signals';
import { isProcess } from '../../gdb/commands/targets';
import type { Debuggee } from '../debuggee/debuggee';

/** How long gdb gets to let the signal through, and the program to end before the user hears that it has not. */
const GRACE = 3000;

/** `kill` ends the program by force, where it cannot be asked. */
export async function terminateGracefully(debuggee: Debuggee, kill: () => Promise<void>): Promise<void> {
  const { control, config, listener } = debuggee;
  const cause = control.currentStop?.cause;
  // A program cannot go on from a crash, so its handler for SIGTERM would only run into the same stop again.
  const hasCrashed = cause?.kind === 'signal' && isCrashSignal(cause.signal.name);
  if (control.phase === 'starting' || control.phase === 'ended' || config.target.kind === 'core' || hasCrashed)
    return kill();

  const grace = setTimeout(GRACE, undefined, { ref: false });
  const delivery = await Promise.race([sendTerminationSignal(debuggee).catch(() => undefined), grace]);
  if (!delivery) return kill();
  void grace.then(() => {
    if (control.phase !== 'running') return;
    // An emulator may have no signals at all.
    if (delivery === 'through gdb') return kill();
    listener.output('gdb', 'The program goes on after SIGTERM. Stop again to kill it.\n');
  });
}

/** Sends the program SIGTERM, and lets it run so that it can act on that. */
async function sendTerminationSignal(debuggee: Debuggee): Promise<'directly' | 'through gdb'> {
  const { backend, control, connection, listener } = debuggee;
  const { gdb } = backend;
  // Any thread may be the one that waits for the signal.
  const letSignalPass = (): Promise<unknown> =>
    Promise.allSettled([gdb.console('handle SIGTERM nostop noprint pass'), gdb.console('set scheduler-locking off')]);
  const local = gdb.inferiors.processes.filter((pid) => gdb.process.traces(pid));
  if (local.length > 0) {
    await letSignalPass();
    for (const pid of local) process.kill(pid, 'SIGTERM');
  } else {
    if (!connection.isRemote) throw new Error('The program is out of reach.');
    await control.whileStopped(async () => {
      if (!(await isProcess(gdb))) throw new Error('A board has no signals.');
      await letSignalPass();
      await gdb.console('queue-signal SIGTERM');
    });
  }
  const thread = control.currentStop?.thread;
  if (thread !== undefined) {
    await control.resume({ kind: 'continue' });
    listener.continued?.(thread);
  }
  return local.length > 0 ? 'directly' : 'through gdb';
}

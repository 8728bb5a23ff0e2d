/** The `terminate` request: the program gets SIGTERM, and so the chance to clean up. */
import { setTimeout } from 'node:timers/promises';
import type { Debuggee } from '../debuggee/debuggee';

/** How long gdb gets to let the signal through, and the program to end before the user hears that it has not. */
const GRACE = 3000;
/** A program cannot go on from these, so its handler for SIGTERM would only run into the same stop again. */
const CRASHES = /^SIG(SEGV|BUS|ILL|FPE|ABRT)$/;

/** `kill` ends the program by force, where it cannot be asked. */
export async function terminateGracefully(debuggee: Debuggee, kill: () => Promise<void>): Promise<void> {
  const { control, config, listener } = debuggee;
  const cause = control.currentStop?.cause;
  const hasCrashed = cause?.kind === 'signal' && CRASHES.test(cause.signal.name);
  if (control.phase === 'starting' || control.phase === 'ended' || config.target.kind === 'core' || hasCrashed)
    return kill();

  const grace = setTimeout(GRACE, undefined, { ref: false });
  const delivery = await Promise.race([control.sendTerminationSignal().catch(() => undefined), grace]);
  if (!delivery) return kill();
  void grace.then(() => {
    if (control.phase !== 'running') return;
    // A server for a board or an emulator may have no signals at all.
    if (delivery === 'through gdb') return kill();
    listener.output('gdb', 'The program goes on after SIGTERM. Stop again to kill it.\n');
  });
}

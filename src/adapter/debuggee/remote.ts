/** The steps of start-up that only a server's target has. */
import { within } from '../../common/waiting';
import { attach, connectRemote } from '../../gdb/commands/targets';
import { unlessRefused, type Gdb } from '../../gdb/gdb';
import type { StopCause } from '../../gdb/mi/stops';
import type { RemoteTarget } from '../config/target';
import { explained } from './explained';
import type { DebuggeeParts } from './parts';

/** How long a command such as `-target-attach` gets to bring its stop, and an interrupt after that. */
const STOP_WAIT = 1000;

export async function connect({ backend, config, connection }: DebuggeeParts, target: RemoteTarget): Promise<void> {
  const { address, isExtended } = target;
  if (address === undefined || connection.isTo(address)) return;
  const advice = config.server
    ? 'Check that "miDebuggerServerAddress" is where the server listens.'
    : 'Start the server first, or correct "miDebuggerServerAddress".';
  await explained(
    connectRemote(backend.gdb, address, isExtended),
    (reason) => `Cannot connect to ${address}: ${reason}. ${advice}`,
  );
  connection.address = address;
}

export async function attachThroughServer(gdb: Gdb, { pid }: RemoteTarget): Promise<void> {
  if (pid === undefined || gdb.inferiors.processes.includes(pid)) return;
  await explained(attach(gdb, pid), (reason) => `The server cannot attach to process ${pid}: ${reason}.`);
}

/** Follows what the user's start-up commands do to a target, which they may attach to, flash, reset and run. */
export class TargetWatch {
  /** Of the latest stop. */
  lastCause: StopCause | undefined;
  private isStopDue = false;
  private readonly unsubscribers: (() => void)[];
  private onStop = (): void => undefined;

  constructor(private readonly debuggee: DebuggeeParts) {
    const { events } = debuggee.backend.gdb;
    this.unsubscribers = [
      events.on('processStarted', () => (this.isStopDue = true)),
      events.on('running', () => (this.isStopDue = true)),
      events.on('stopped', ({ stop }) => {
        [this.isStopDue, this.lastCause] = [false, stop.cause];
        this.onStop();
      }),
    ];
  }

  /** Has the target stand, so that it takes the client's breakpoints. */
  async settle(): Promise<void> {
    const { backend, config, control, connection } = this.debuggee;
    const { gdb } = backend;
    if (config.target.kind === 'remote' && gdb.inferiors.processes.length > 0 && this.isStopDue) {
      const stopped = new Promise<void>((resolve) => (this.onStop = resolve));
      if (!(await within(STOP_WAIT, stopped))) await unlessRefused(gdb.send('-exec-interrupt'), undefined);
      await within(STOP_WAIT, stopped);
    }
    for (const unsubscribe of this.unsubscribers) unsubscribe();
    const [thread, another] = gdb.inferiors.threads;
    if (!connection.isRemote || control.phase !== 'starting' || thread === undefined) return;
    // gdb does not know that `monitor reset` has changed the registers.
    await unlessRefused(gdb.console('maintenance flush register-cache'), '');
    if (another === undefined) control.foundStopped(thread, { kind: 'entry' });
  }
}

/** Tells the end of the last process from that of one among several, however gdb comes to know of it. */
import { setImmediate } from 'node:timers/promises';
import { detach } from '../commands/targets';
import type { Gdb } from '../gdb';
import type { Exit } from '../mi/stops';
import { FIRST_INFERIOR } from '../state/inferiors';
import type { RunState } from './run-state';

export class Endings {
  /** The exit of the process that the session began with. */
  private firstExit: Exit | undefined;
  private lastEnded: string | undefined;
  private endCount = 0;

  constructor(
    private readonly gdb: Gdb,
    private readonly state: Pick<RunState, 'phase' | 'onEnded'>,
    /** Whether the first process is all that counts. Children that outlive it then run on without gdb. */
    private readonly endsWithFirst: boolean,
  ) {
    gdb.events.on('processExited', ({ inferior }) => this.onProcessGone(inferior));
  }

  /** For a stop that tells of an exit. Gives a thread that is left, or else ends the run state. */
  survivorOf(exit: Exit): number | undefined {
    if (this.lastEnded === FIRST_INFERIOR) this.firstExit = exit;
    const [thread] = this.gdb.inferiors.threads;
    if (thread === undefined) this.state.onEnded(this.firstExit ?? exit);
    else if (this.firstExit && this.endsWithFirst) return void this.leaveChildren(this.firstExit);
    return thread;
  }

  private async leaveChildren(exit: Exit): Promise<void> {
    await detach(this.gdb, this.gdb.inferiors.processes).catch(() => undefined);
    if (this.state.phase() !== 'ended') this.state.onEnded(exit);
  }

  /** Ends the run state after `kill`, `detach` or a lost connection, which end a process with no stop to tell of it. */
  private onProcessGone(inferior: string): void {
    const { gdb, state } = this;
    this.lastEnded = inferior;
    if (state.phase() === 'starting') return;
    const count = ++this.endCount;
    // By the time gdb answers, it has told of any exit, and of any new run. A later end has a question of its own.
    // An earlier answer is acted on first: the bridge's may hold the exit of a process that it has let go.
    const answered = gdb.caughtUp().then(() => setImmediate());
    answered.then(
      () => {
        const isOver = count === this.endCount && gdb.inferiors.threads.length === 0;
        if (isOver && state.phase() !== 'ended') state.onEnded(this.endsWithFirst ? this.firstExit : undefined);
      },
      () => undefined,
    );
  }
}

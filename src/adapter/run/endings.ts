/** Tells the end of the last process from that of one among several, however gdb comes to know of it. */
import type { Exit } from '../../gdb/commands/execution';
import type { Gdb } from '../../gdb/gdb';
import type { Inferiors } from '../../gdb/state/inferiors';
import { watchForKill } from '../../gdb/workarounds/unnoticed-kill';
import { text } from '../../gdb/mi/records';
import { watchForSwallowed } from '../../gdb/workarounds/swallowed-exit';

export interface EndingListener {
  phase(): 'starting' | 'running' | 'stopped' | 'ended';
  /** Without an exit, the program was killed, detached or disconnected. */
  allEnded(exit?: Exit): void;
  /** gdb stops everything when one of several processes ends. `thread` is one that is left. */
  oneEnded(thread: number): void;
}

export class Endings {
  /** The exit of the process that the session began with. */
  private firstExit: Exit | undefined;
  private lastGroup: string | undefined;
  private count = 0;

  constructor(
    private readonly gdb: Gdb,
    private readonly inferiors: Inferiors,
    private readonly listener: EndingListener,
  ) {
    const isStopped = (): boolean => listener.phase() === 'stopped';
    watchForKill(gdb, inferiors, isStopped, (exit) => listener.allEnded(exit));
    watchForSwallowed(gdb, isStopped, (exit) => listener.allEnded(exit));
    gdb.on('notification', (name, fields) => {
      if (name === 'thread-group-exited') this.onProcessGone(text(fields, 'id'));
    });
  }

  /** For a stop that tells of an exit. */
  onExit(exit: Exit): void {
    if (this.lastGroup === 'i1') this.firstExit = exit;
    const [thread] = this.inferiors.threads;
    if (thread === undefined) this.listener.allEnded(this.firstExit ?? exit);
    else this.listener.oneEnded(thread);
  }

  /** `kill`, `detach` and a lost connection end a process with no stop to tell of it. */
  private onProcessGone(group: string | undefined): void {
    this.lastGroup = group;
    if (this.listener.phase() === 'starting') return;
    const count = ++this.count;
    // By the time gdb answers, it has told of any exit, and of any new run. A later end has a question of its own.
    this.gdb.caughtUp().then(
      () => {
        const isOver = count === this.count && this.inferiors.threads.length === 0;
        if (isOver && this.listener.phase() !== 'ended') this.listener.allEnded();
      },
      () => undefined,
    );
  }
}

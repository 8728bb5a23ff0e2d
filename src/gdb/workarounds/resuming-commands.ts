import type { Gdb } from '../gdb';
import { integer, texts, tuple, type MiTuple } from '../mi/records';

/** How long a breakpoint's commands get to resume the program, before their stop is shown. */
const GRACE = 150;

/**
 * A breakpoint's commands run after gdb has told of the stop, and often end in `continue`. Showing each such stop would
 * have the editor jump about. It can also crash gdb 14 and 15, if they answer a request between two of those hits.
 */
export class BreakpointCommands {
  /** The number of a breakpoint that was just hit, and whose commands keep gdb from saying so. */
  silentHit: number | undefined;
  private areDue = false;
  private hasStopped = false;
  private endWait: (() => void) | undefined;

  constructor(gdb: Gdb) {
    gdb.on('notification', (name, fields) => {
      // A hit changes the breakpoint's count.
      if (name === 'breakpoint-modified') this.onHit(tuple(fields, 'bkpt') ?? {});
      this.hasStopped ||= name === 'stopped';
      // Between a hit and its stop, gdb may call a new thread running.
      if (name !== 'running' || !this.hasStopped) return;
      [this.areDue, this.silentHit, this.hasStopped] = [false, undefined, false];
      this.endWait?.();
    });
  }

  /** For a stop: resolves when its commands have resumed the program, or seem not to. Nothing if it has none. */
  wait(): Promise<void> | undefined {
    if (!this.areDue) return undefined;
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, GRACE);
      this.endWait = () => (clearTimeout(timer), resolve());
    });
  }

  private onHit(breakpoint: MiTuple): void {
    const commands = texts(breakpoint, 'script');
    this.areDue ||= commands.length > 0;
    if (commands[0] === 'silent') this.silentHit = integer(breakpoint, 'number');
  }
}

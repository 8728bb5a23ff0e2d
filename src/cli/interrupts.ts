/** What a signal to the command means. The first SIGINT asks a running program for its report; any other ends us. */
import type { Debuggee } from '../adapter/debuggee/debuggee';

/** `timeout` sends its signal twice, and npm passes on a Ctrl+C that we have had already. In milliseconds. */
const ECHO = 1000;

export class Interrupts {
  private readonly givingUp = new AbortController();
  private pausedAt: number | undefined;
  private isRunOver = false;

  /** `onClosed` is called once a signal has ended the debugging. */
  constructor(
    private readonly debuggee: Debuggee,
    private readonly onClosed: () => void,
  ) {
    process.on('SIGINT', () => this.onInterrupt());
    for (const signal of ['SIGTERM', 'SIGHUP']) process.on(signal, () => this.giveUp());
  }

  get hasGivenUp(): AbortSignal {
    return this.givingUp.signal;
  }

  /** The wish may have come while the program stood at a signal that it handles. */
  get isPauseWanted(): boolean {
    return this.pausedAt !== undefined;
  }

  noteRunOver(): void {
    this.isRunOver = true;
  }

  private onInterrupt(): void {
    const { control } = this.debuggee;
    if (this.pausedAt !== undefined && performance.now() - this.pausedAt < ECHO) return;
    if (this.isPauseWanted || this.isRunOver || control.phase === 'starting') return this.giveUp();
    this.pausedAt = performance.now();
    if (control.phase === 'running') control.pause().catch(() => this.giveUp());
  }

  private giveUp(): void {
    this.givingUp.abort();
    void this.debuggee.close().then(this.onClosed);
  }
}

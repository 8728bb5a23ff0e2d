import type { Gdb } from '../gdb';

/** A signal that is still pending arrives within this many milliseconds of a resume. */
const LATEST_ARRIVAL = 2000;

/**
 * Interrupts the program, and knows the resulting signals from the program's own. One that loses a race
 * with another stop arrives after the next resume, or, under a server, perhaps never.
 */
export class Interrupts {
  private signal = '';
  private pid = 0;
  private outstanding = 0;
  /** Whether the program has not stopped since the last SIGINT was asked for. */
  private awaited = false;
  private resumedAt = 0;
  private sentAt = 0;

  constructor(private readonly gdb: Gdb) {}

  /** Whether one may still arrive. */
  get areOutstanding(): boolean {
    return this.outstanding > 0;
  }

  /** `pid` is the process, if it is on this machine. */
  async send(pid: number | undefined): Promise<void> {
    // gdb's own way is SIGINT, which a program that blocks or waits for that signal takes for itself.
    if (pid !== undefined && this.gdb.process.traces(pid)) {
      const isOnItsWay = this.outstanding > 0 && this.pid === pid;
      // One that has not come by now was swallowed, and this one takes its place.
      if (isOnItsWay && performance.now() - Math.max(this.sentAt, this.resumedAt) < LATEST_ARRIVAL) return;
      [this.signal, this.pid, this.sentAt] = ['SIGSTOP', pid, performance.now()];
      if (!isOnItsWay) this.outstanding++;
      process.kill(pid, 'SIGSTOP');
    } else if (!this.awaited) {
      [this.signal, this.awaited] = ['SIGINT', true];
      this.outstanding++;
      await this.gdb.send('-exec-interrupt');
    }
  }

  noteResume(): void {
    this.resumedAt = performance.now();
  }

  /** Whether a stop's signal is one of ours. Call it for every stop, also for one without a signal. */
  claim(signal: string | undefined): boolean {
    const wereDropped =
      this.signal === 'SIGINT' && !this.awaited && performance.now() - this.resumedAt > LATEST_ARRIVAL;
    this.awaited = false;
    if (wereDropped) this.outstanding = 0;
    if (signal !== this.signal || this.outstanding === 0) return false;
    this.outstanding--;
    return true;
  }

  /** Cancels a SIGSTOP that has not arrived. */
  withdraw(): void {
    try {
      if (this.signal === 'SIGSTOP' && this.outstanding > 0) process.kill(this.pid, 'SIGCONT');
    } catch {
      // It has ended meanwhile.
    }
  }
}

import { readFileSync } from 'node:fs';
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

  constructor(private readonly gdb: Gdb) {
    gdb.on('notification', (name) => {
      if (name === 'running') this.resumedAt = performance.now();
    });
  }

  /** Whether one may still arrive. */
  get areOutstanding(): boolean {
    return this.outstanding > 0;
  }

  /** `pid` is the process, if it is on this machine. */
  async send(pid: number | undefined): Promise<void> {
    // gdb's own way is SIGINT, which a program that blocks or waits for that signal takes for itself.
    // A process id from gdb may belong to another container, and so to a stranger here.
    if (pid !== undefined && tracerOf(pid) === this.gdb.process.pid) {
      if (this.outstanding > 0 && this.pid === pid) return;
      [this.signal, this.pid] = ['SIGSTOP', pid];
      this.outstanding++;
      process.kill(pid, 'SIGSTOP');
    } else if (!this.awaited) {
      [this.signal, this.awaited] = ['SIGINT', true];
      this.outstanding++;
      await this.gdb.send('-exec-interrupt');
    }
  }

  /** For every stop, with its signal if it has one: whether that is one of ours. */
  claim(signal: string | undefined): boolean {
    const wereDropped =
      this.signal === 'SIGINT' && !this.awaited && performance.now() - this.resumedAt > LATEST_ARRIVAL;
    this.awaited = false;
    if (wereDropped) this.outstanding = 0;
    if (signal !== this.signal || this.outstanding === 0) return false;
    this.outstanding--;
    return true;
  }

  /** After a detach, one that had not arrived would stop the process with nobody to resume it. */
  withdraw(): void {
    try {
      if (this.signal === 'SIGSTOP' && this.outstanding > 0) process.kill(this.pid, 'SIGCONT');
    } catch {
      // It has ended meanwhile.
    }
  }
}

/** The process that is debugging another; 0 if none is. */
export function tracerOf(pid: number): number | undefined {
  try {
    return Number(/^TracerPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1]);
  } catch {
    return undefined;
  }
}

/** Remembers the commands of the breakpoints that were hit at the latest stop, which MI's report of a stop leaves out. */
import type { GdbBreakpoint } from '../mi/breakpoints';

export class Hits {
  private readonly byNumber = new Map<number, GdbBreakpoint>();
  private hasStopped = false;

  /** Those that were hit and have commands. */
  get withCommands(): GdbBreakpoint[] {
    return [...this.byNumber.values()];
  }

  /** A hit shows as a change to the breakpoint's count. */
  noteModified(breakpoint: GdbBreakpoint): void {
    if (!breakpoint.commands?.length) return;
    this.byNumber.delete(breakpoint.number);
    this.byNumber.set(breakpoint.number, breakpoint);
  }

  noteStop(): void {
    this.hasStopped = true;
  }

  noteResume(): void {
    // Between a hit and its stop, gdb may call a new thread running.
    if (this.hasStopped) this.byNumber.clear();
    this.hasStopped = false;
  }
}

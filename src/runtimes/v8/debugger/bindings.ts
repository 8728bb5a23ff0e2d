/** Tells the user where each breakpoint stops, or why it does not. One thread that has the file is enough. */
import type { GuestBreakpoint, GuestProcess } from '../../../api';

const NO_CODE = 'No JavaScript code is on this line or after it.';

export const REASONS = {
  notLoaded: 'Node has not loaded this file, nor a script whose source map names it.',
  noSafePoint: 'It will be set before Node runs more JavaScript.',
};

export class Bindings {
  /** By id: the line, or the reason, that the user has been told. */
  private told = new Map<number, number | string>();

  constructor(private readonly guest: GuestProcess) {}

  /** A script of the breakpoint's file has been searched. */
  place(id: number, line: number | undefined): void {
    if (typeof this.told.get(id) === 'number') return;
    this.told.set(id, line ?? NO_CODE);
    this.guest.bind(id, line === undefined ? { reason: NO_CODE } : { line });
  }

  /** Gives a reason to all whose file has not been found. */
  explain(breakpoints: GuestBreakpoint[], reason: string): void {
    for (const { id } of breakpoints) {
      const told = this.told.get(id);
      if (typeof told === 'number' || told === NO_CODE || told === reason) continue;
      this.told.set(id, reason);
      this.guest.bind(id, { reason });
    }
  }
}

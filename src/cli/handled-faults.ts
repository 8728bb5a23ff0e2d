/**
 * Keeps the stack of the last fault that the program had a handler for. A crash handler exits, while a runtime that
 * faults on purpose goes on; the stack at the program's exit tells which it was.
 */
import type { Stop } from '../adapter/stop/stop';
import { insertBreakpoint } from '../gdb/commands/breakpoints';
import type { Exit } from '../gdb/mi/stops';
import type { Report } from './format';

/** More frames than a crash handler has under it. */
const HANDLER_DEPTH = 200;

export class HandledFaults {
  private last: { report: Report; pc: string | undefined; endedInHandler?: boolean } | undefined;
  private exitBreakpoint: number | undefined;
  private finding: Report | undefined;

  /** Keeps the stack of a sanitizer's report, which says more than any fault. */
  noteFinding(report: Report): void {
    this.finding = report;
  }

  async noteFault(stop: Stop, report: Report): Promise<void> {
    this.last = { report, pc: (await addressesOnStack(stop, 1))[0] };
    // Every way out through the C library ends here.
    this.exitBreakpoint ??= (await insertBreakpoint(stop.backend.gdb, { function: '_exit' })).number;
  }

  isExiting({ cause }: Stop): boolean {
    return cause.kind === 'breakpoint' && cause.number === this.exitBreakpoint;
  }

  async noteExit(stop: Stop): Promise<void> {
    if (stop.thread !== this.last?.report.stoppedThread) return;
    this.last.endedInHandler = (await addressesOnStack(stop, HANDLER_DEPTH)).includes(this.last.pc);
  }

  /** `undefined` if the program did not fail, or had no fault, and no sanitizer had anything to say. */
  reportFor(exit: Exit | undefined): Report | undefined {
    if (exit && this.finding) return { ...this.finding, exit };
    return exit?.code && this.last ? { ...this.last.report, exit, wasHandled: !this.last.endedInHandler } : undefined;
  }
}

async function addressesOnStack(stop: Stop, count: number): Promise<(string | undefined)[]> {
  return (await stop.stack(stop.thread).unfilteredPage(0, count)).rows.flatMap(({ frame }) => frame?.pc ?? []);
}

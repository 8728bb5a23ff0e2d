/**
 * Keeps the stack of the last fault that the program had a handler for. A crash handler exits, while a runtime that
 * faults on purpose goes on; the stack at the program's exit tells which it was.
 */
import type { Stop } from '../adapter/stop/stop';
import { insertBreakpoint } from '../gdb/commands/breakpoints';
import { describeExit, type Exit } from '../gdb/mi/stops';
import type { Row } from '../hooks/rows';
import { keepReport, type Report } from './report';
import { StackReader, type Extent } from './stack-reader';

/** More frames than a crash handler has under it. */
const HANDLER_DEPTH = 200;
/** Most handlers of a stack overflow raise another signal, whose report must not wait for all of the first stack. */
const ROWS_AT_FAULT = 5000;

export class HandledFaults {
  private last: { report: Report; pc: string | undefined; endedInHandler?: boolean } | undefined;
  private exitBreakpoint: number | undefined;
  private finding: Report | undefined;

  /** `keepsAllRows` has a fault's stack read to the end of `extent` at once, however deep it is. */
  constructor(
    private readonly extent: Extent,
    private readonly keepsAllRows: boolean,
  ) {}

  /** Keeps the stack of a sanitizer's report, which says more than any fault. */
  async noteFinding(stop: Stop): Promise<void> {
    this.finding = await keepReport(stop, this.extent);
  }

  async noteFault(stop: Stop): Promise<void> {
    const report = await keepReport(stop, this.keepsAllRows ? this.extent : { ...this.extent, rows: ROWS_AT_FAULT });
    this.last = { report, pc: (await stop.stack(stop.thread).unfilteredPage(0, 1)).rows[0]?.frame?.pc };
    // Every way out through the C library ends here.
    this.exitBreakpoint ??= (await insertBreakpoint(stop.backend.gdb, { function: '_exit' })).number;
  }

  isExiting({ cause }: Stop): boolean {
    return cause.kind === 'breakpoint' && cause.number === this.exitBreakpoint;
  }

  async noteExit(stop: Stop): Promise<void> {
    const { last } = this;
    if (stop.thread !== last?.report.stoppedThread) return;
    const stack = stop.stack(stop.thread);
    const isFault = ({ frame }: Row): boolean => !!frame && frame.pc === last.pc;
    last.endedInHandler = (await stack.unfilteredPage(0, HANDLER_DEPTH)).rows.some(isFault);
    const [thread] = last.report.threads;
    if (this.keepsAllRows || this.finding || !last.endedInHandler || thread?.stack.end !== 'cut') return;
    // The rest of the fault's stack is still there, under the handler.
    const top = (await stack.page(0, HANDLER_DEPTH)).rows.findIndex(isFault);
    if (top < 0) return;
    thread.stack = new StackReader(stop, stop.thread, this.extent, top);
    await thread.stack.readAll();
  }

  /** `undefined` if the program did not fail, or had no fault, and no sanitizer had anything to say. */
  reportFor(exit: Exit | undefined): Report | undefined {
    if (exit && this.finding) return { ...this.finding, exit };
    return exit?.code && this.last ? { ...this.last.report, exit, wasHandled: !this.last.endedInHandler } : undefined;
  }
}

export function explainExit({ cause, wasHandled }: Report, exit: Exit): string {
  if (cause.kind === 'sanitizer') return describeExit(exit);
  const name = cause.kind === 'signal' ? cause.signal.name : 'a fault';
  return wasHandled
    ? `The program handled ${name}, so that may not be why it failed. ${describeExit(exit)}`
    : `The handler for ${name} did not return. ${describeExit(exit)}`;
}

/** The agent's line to Framewright, which reads and writes these slots while the thread stands in the marker. */
import { HEADER, NO_PROCESS, SLOTS, type Order, type Report } from '../debugger/messages';
import type { Variables } from './evaluator';
import { watchTracer } from './tracer';

const { parse, stringify } = JSON;

const CAPACITY = 1 << 20;

/** `process.kill` would check the arguments, and programs replace it. */
export const rawKill = (): Kill | undefined => (process as { _kill?: Kill })._kill;

type Kill = (pid: number, signal: number) => number;

export class Mailbox {
  private readonly kill = rawKill();
  readonly isTraced = watchTracer();
  private reports = 0;
  /** Framewright holds a handle to this array, and so finds its contents wherever the collector has moved them. */
  readonly slots: [string, Buffer, unknown[], Variables[]] = ['', Buffer.allocUnsafeSlow(CAPACITY), [null], []];

  constructor(public token: number) {}

  /** Gives the next order, or `undefined` if no debugger is there. */
  ask(report: Omit<Report, 'number'>, isPaused: boolean): Order | undefined {
    const orders = this.slots[SLOTS.orders];
    this.post(report);
    orders.writeUInt32LE(0);
    // gdb passes over the marker if a pause has found the thread right there.
    for (let tries = 0; tries < 2 && orders.readUInt32LE() === 0 && this.isTraced(); tries++)
      this.kill?.(isPaused ? NO_PROCESS.inPause : NO_PROCESS.elsewhere, -this.token);
    this.slots[SLOTS.report] = '';
    const length = orders.readUInt32LE();
    return length === 0 ? undefined : (parse(orders.toString('utf8', HEADER, HEADER + length)) as Order);
  }

  /** Whether the thread is in the marker. */
  get isAsking(): boolean {
    return this.slots[SLOTS.report] !== '';
  }

  post(report: Omit<Report, 'number'>): void {
    this.slots[SLOTS.report] = stringify({ ...report, number: ++this.reports });
  }

  /** Keeps the result of an expression alive, and gives its number. */
  keep(value: unknown): number {
    return this.slots[SLOTS.results].push(value) - 1;
  }

  /** By frame, an object that holds its variables. */
  get locals(): Variables[] {
    return this.slots[SLOTS.locals];
  }

  /** What the user has looked at must not live longer for that. */
  forget(): void {
    // With a first element that is no number, V8 never stores the others unboxed.
    this.slots[SLOTS.results] = [null];
    this.slots[SLOTS.locals] = [];
  }
}

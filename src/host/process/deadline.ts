import { endHost, report } from './descriptors';

/** Milliseconds on a clock that all threads share. */
export function now(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}

/** When the running hook's time is up, in memory that the watchdog's thread can read. */
export class Deadline {
  private readonly cells: Float64Array;

  constructor(readonly memory: SharedArrayBuffer) {
    this.cells = new Float64Array(memory);
  }

  static create(): Deadline {
    const deadline = new Deadline(new SharedArrayBuffer(2 * Float64Array.BYTES_PER_ELEMENT));
    deadline.set(0, Infinity);
    return deadline;
  }

  set(culprit: number, time: number): void {
    this.cells[0] = time;
    this.cells[1] = culprit;
  }

  /** The id of the culprit whose time is up, or 0. */
  overrunBy(): number {
    return now() > (this.cells[0] ?? Infinity) ? (this.cells[1] ?? 0) : 0;
  }
}

export function endForOverrun(id: number, timeout: number, stack?: string): never {
  report({ type: 'fatal', id, problem: `ran for longer than hookTimeout (${timeout} ms)`, stack });
  return endHost();
}

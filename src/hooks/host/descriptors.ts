/** Blocking I/O. The host never returns to Node's event loop, since gdb waits for each answer. */
import { readSync, writeSync } from 'node:fs';
import { HostDescriptor, type HostReport } from '../protocol';

const NEWLINE = 0x0a;

export function writeLine(descriptor: number, message: unknown): void {
  const bytes = Buffer.from(`${JSON.stringify(message)}\n`);
  for (let written = 0; written < bytes.length;) written += writeSync(descriptor, bytes, written);
}

export function report(message: HostReport): void {
  try {
    writeLine(HostDescriptor.reports, message);
  } catch {
    endHost();
  }
}

/** Ends at once, from any thread, and past any handler that a hook may have installed. */
export function endHost(): never {
  for (;;) process.kill(process.pid, 'SIGKILL');
}

export class LineReader {
  private buffer = Buffer.allocUnsafe(64 * 1024);
  private filled = 0;

  constructor(private readonly descriptor: number) {}

  /** The next line, or `undefined` at the end of the input. */
  next(): string | undefined {
    for (let searched = 0; ;) {
      const end = this.buffer.subarray(0, this.filled).indexOf(NEWLINE, searched);
      if (end >= 0) {
        const line = this.buffer.toString('utf8', 0, end);
        this.filled = this.buffer.copy(this.buffer, 0, end + 1, this.filled);
        return line;
      }
      searched = this.filled;
      if (this.filled === this.buffer.length) this.buffer = Buffer.concat([this.buffer], this.filled * 2);
      const count = readSync(this.descriptor, this.buffer, this.filled, this.buffer.length - this.filled, null);
      if (count === 0) return undefined;
      this.filled += count;
    }
  }
}

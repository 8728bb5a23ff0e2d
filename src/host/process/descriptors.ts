/** Blocking I/O. The host never returns to Node's event loop, since gdb waits for each answer. */
import { writeSync } from 'node:fs';
import { HostDescriptor, MAX_MESSAGE_MIB, type HostReport } from '../../hooks/protocol';

const NEWLINE = 0x0a;

export function writeLine(descriptor: number, message: unknown): void {
  const bytes = Buffer.from(`${JSON.stringify(message)}\n`);
  if (bytes.length > MAX_MESSAGE_MIB << 20)
    throw new RangeError(`A message from hooks is over the limit of ${MAX_MESSAGE_MIB} MiB`);
  for (let written = 0; written < bytes.length;) written += writeSync(descriptor, bytes, written);
}

export function report(message: HostReport): void {
  try {
    writeLine(HostDescriptor.reports, message);
  } catch (error) {
    if (error instanceof RangeError) throw error;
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

  /** `read` fills a buffer from an offset on, as far as it can at once, and gives the count; 0 at the end. */
  constructor(private readonly read: (buffer: Buffer, offset: number) => number) {}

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
      const count = this.read(this.buffer, this.filled);
      if (count === 0) return undefined;
      this.filled += count;
    }
  }
}

import { closeSync, constants, fstatSync, openSync, readSync, statSync, type Stats } from 'node:fs';
import type { CodeRegion } from '../../api';
import type { Parser, Warn } from './parser';

const CHUNK = 256 * 1024;
/** How much of what was read last is compared, to tell a file that was written anew from one that grew. */
const TAIL = 64;
const EVERYTHING: CodeRegion = { name: '', start: 0n, end: 1n << 64n };

/** A file that a running program appends to. Each byte is read once. */
export class FollowedFile {
  private parser: Parser | undefined;
  private position = 0;
  private tail = Buffer.alloc(0);
  private seen: Stats | undefined;
  private refusal: string | undefined;

  constructor(
    private readonly path: string,
    private readonly owners: number[],
    private readonly newParser: () => Parser,
    private readonly warn: Warn,
  ) {}

  *readNew(notBefore: number): Generator<CodeRegion, void> {
    const descriptor = this.openIfChanged(notBefore);
    if (descriptor === undefined) return;
    try {
      const stats = fstatSync(descriptor);
      if (!stats.isFile()) return this.refuse('it is not a plain file');
      if (!this.owners.includes(stats.uid))
        return this.refuse(`it belongs to user ${stats.uid}, and not to the process's user or root`);
      if (this.parser && (stats.ino !== this.seen?.ino || !this.hasSameTail(descriptor))) {
        [this.parser, this.position] = [undefined, 0];
        yield EVERYTHING;
      }
      this.seen = stats;
      yield* this.readUpTo(descriptor, stats.size);
    } finally {
      closeSync(descriptor);
    }
  }

  private openIfChanged(notBefore: number): number | undefined {
    try {
      const stats = statSync(this.path, { throwIfNoEntry: false });
      const { seen } = this;
      if (!stats || stats.mtimeMs < notBefore) return undefined;
      if (seen?.size === stats.size && seen.mtimeMs === stats.mtimeMs && seen.ino === stats.ino) return undefined;
      // Anyone can leave a pipe under that name, which a plain open would wait on for ever.
      return openSync(this.path, constants.O_RDONLY | constants.O_NONBLOCK);
    } catch (error) {
      return void this.refuse(`it cannot be read (${(error as NodeJS.ErrnoException).code})`);
    }
  }

  private *readUpTo(descriptor: number, size: number): Generator<CodeRegion, void> {
    const parser = (this.parser ??= this.newParser());
    while (this.position < size) {
      const buffer = Buffer.allocUnsafe(Math.min(CHUNK, size - this.position));
      const chunk = buffer.subarray(0, readSync(descriptor, buffer, 0, buffer.length, this.position));
      if (chunk.length === 0) return;
      this.position += chunk.length;
      this.tail = Buffer.from(chunk.subarray(-TAIL));
      yield* parser.push(chunk);
    }
  }

  private hasSameTail(descriptor: number): boolean {
    const now = Buffer.alloc(this.tail.length);
    const count = readSync(descriptor, now, 0, now.length, this.position - now.length);
    return count === now.length && now.equals(this.tail);
  }

  private refuse(reason: string): void {
    if (reason !== this.refusal) this.warn(`this file is ignored, because ${reason}`);
    this.refusal = reason;
  }
}

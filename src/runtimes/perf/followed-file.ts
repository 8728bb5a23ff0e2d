import { closeSync, constants, fstatSync, openSync, readSync, statSync } from 'node:fs';
import type { CodeRegion } from '../../api';
import type { Parser, Warn } from './parser';
import type { Unflushed } from './unflushed';

const CHUNK = 256 * 1024;
/** How much of what was read last is compared, to tell a file that was written anew from one that grew. */
const TAIL = 64;
const EVERYTHING: CodeRegion = { name: '', start: 0n, end: 1n << 64n };

/** A file that a running program appends to. Each byte is read once. */
export class FollowedFile {
  private parser: Parser | undefined;
  private position = 0;
  private tail = Buffer.alloc(0);
  private inode: number | undefined;
  private refusal: string | undefined;

  constructor(
    private readonly path: string,
    private readonly owners: number[],
    private readonly newParser: () => Parser,
    private readonly warn: Warn,
  ) {}

  *readNew(notBefore: number, findUnflushed?: () => Unflushed | undefined): Generator<CodeRegion, void> {
    const descriptor = this.open(notBefore);
    if (descriptor === undefined) return;
    try {
      const stats = fstatSync(descriptor);
      if (!stats.isFile()) return this.refuse('it is not a plain file');
      if (!this.owners.includes(stats.uid))
        return this.refuse(`it belongs to user ${stats.uid}, and not to the process's user or root`);
      const read = readerOf(descriptor, stats.size, findUnflushed?.());
      const { position, tail } = this;
      if (this.parser && (stats.ino !== this.inode || !read(position - tail.length, tail.length).equals(tail))) {
        [this.parser, this.position, this.tail] = [undefined, 0, Buffer.alloc(0)];
        yield EVERYTHING;
      }
      this.inode = stats.ino;
      this.parser ??= this.newParser();
      for (let chunk; (chunk = read(this.position, CHUNK)).length > 0;) {
        this.position += chunk.length;
        this.tail = Buffer.from(chunk.subarray(-TAIL));
        yield* this.parser.push(chunk);
      }
    } finally {
      closeSync(descriptor);
    }
  }

  private open(notBefore: number): number | undefined {
    try {
      const stats = statSync(this.path, { throwIfNoEntry: false });
      // Anyone can leave a pipe under that name, which a plain open would wait on for ever.
      return stats && stats.mtimeMs >= notBefore
        ? openSync(this.path, constants.O_RDONLY | constants.O_NONBLOCK)
        : undefined;
    } catch (error) {
      return void this.refuse(`it cannot be read (${(error as NodeJS.ErrnoException).code})`);
    }
  }

  private refuse(reason: string): void {
    if (reason !== this.refusal) this.warn(`this file is ignored, because ${reason}`);
    this.refusal = reason;
  }
}

/** Reads a file and what is still to be appended to it as one; a read may come back short where they join. */
function readerOf(
  descriptor: number,
  size: number,
  unflushed?: Unflushed,
): (position: number, length: number) => Buffer {
  const fromFile = (position: number, length: number): Buffer => {
    const buffer = Buffer.allocUnsafe(Math.min(length, size - position));
    return buffer.subarray(0, readSync(descriptor, buffer, 0, buffer.length, position));
  };
  // A stop in the middle of a flush finds the same bytes in both.
  const last = Math.min(unflushed?.length ?? 0, size, TAIL);
  const isFlushed =
    last > 0 && fromFile(size - last, last).equals(unflushed?.read(unflushed.length - last, last) ?? Buffer.alloc(0));
  return (position, length) => {
    if (position < size) return fromFile(position, length);
    const count = unflushed && !isFlushed ? Math.min(length, size + unflushed.length - position) : 0;
    return Buffer.from(count > 0 && unflushed ? unflushed.read(position - size, count) : []);
  };
}

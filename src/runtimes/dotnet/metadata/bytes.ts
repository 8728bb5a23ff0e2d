/** Bounded reading of metadata, whether it lies in the program's memory or in a file. Damage throws `DamagedError`. */
import { ensure, type Target } from '../../../api';
import { bytesAt } from '../vm/vm';

const MAX_READ = 1 << 28;

export class Bytes {
  private constructor(
    readonly length: number,
    private readonly fetch: (offset: number, length: number) => Buffer,
  ) {}

  static of(buffer: Buffer): Bytes {
    return new Bytes(buffer.length, (offset, length) => buffer.subarray(offset, offset + length));
  }

  static inMemory(target: Target, address: bigint, size: number): Bytes {
    return new Bytes(size, (offset, length) => bytesAt(target, address + BigInt(offset), length));
  }

  read(offset: number, length: number): Buffer {
    ensure(offset >= 0 && length >= 0 && length <= MAX_READ && offset + length <= this.length);
    return this.fetch(offset, length);
  }

  /** An unsigned number of `size` bytes. */
  number(offset: number, size: number): number {
    return this.read(offset, size).readUIntLE(0, size);
  }

  /** UTF-8 up to its NUL, or to `maxLength` bytes. */
  text(offset: number, maxLength: number): string {
    const bytes = this.read(offset, Math.min(maxLength, this.length - offset));
    const end = bytes.indexOf(0);
    return bytes.toString('utf8', 0, end < 0 ? undefined : end);
  }

  slice(start: number, length: number): Bytes {
    ensure(start >= 0 && length >= 0 && start + length <= this.length);
    return new Bytes(length, (offset, count) => this.fetch(start + offset, count));
  }
}

/** Reads the compressed numbers of a blob, one after the other. */
export class BlobReader {
  position = 0;

  constructor(private readonly bytes: Buffer) {}

  get isAtEnd(): boolean {
    return this.position >= this.bytes.length;
  }

  byte(): number {
    ensure(!this.isAtEnd);
    return this.bytes[this.position++] as number;
  }

  unsigned(): number {
    const first = this.byte();
    if (first < 0x80) return first;
    if (first < 0xc0) return ((first & 0x3f) << 8) | this.byte();
    return ((first & 0x1f) << 24) | (this.byte() << 16) | (this.byte() << 8) | this.byte();
  }

  /** The sign is in the lowest bit. */
  signed(): number {
    const start = this.position;
    const value = this.unsigned();
    const width = { 1: 6, 2: 13 }[this.position - start] ?? 28;
    return (value >> 1) - (value & 1 ? 2 ** width : 0);
  }

  /** UTF-8 after its length. */
  text(): string {
    const length = this.unsigned();
    return this.bytes.toString('utf8', this.position, (this.position += length));
  }
}

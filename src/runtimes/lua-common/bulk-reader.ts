/** Reads much memory in few requests, and measures that work in slices. Addresses are numbers, which hold all 47 bits and are quick. */
import { attempt, type Target } from '../../api';
import { readBuffer } from '../arrays';

export const PAGE = 4096;
/** Objects that were made one after another mostly lie together. */
const CHUNK = 8 * PAGE;
const MAX_KEPT_BYTES = 128 << 20;
/** Each takes about as long as reading so many bytes: a slice, a request to gdb, a look at a thread or at a word. */
const COST = { slice: 128 << 10, request: 16 << 10, thread: 4 << 10, word: 8 };

export class BulkReader {
  private readonly pages = new Map<number, Buffer>();
  /** The chunks that reach beyond their mapping. */
  private readonly partial = new Set<number>();
  private spent = 0;

  constructor(private readonly target: Target) {}

  /** True once for each slice of work. */
  endsSlice(): boolean {
    const isOver = this.spent >= COST.slice;
    if (isOver) this.spent = 0;
    return isOver;
  }

  /** Counts work that is done elsewhere. */
  charge(work: 'request' | 'thread'): void {
    this.spent += COST[work];
  }

  /** Like `pointer`, it throws `MemoryError`. */
  byte(address: number): number {
    return this.pageOf(address).readUInt8(address % PAGE);
  }

  /** The address must be aligned. */
  pointer(address: number): number {
    this.spent += COST.word;
    return wordAt(this.pageOf(address), address % PAGE);
  }

  /** Not kept, and so for memory that is read once. */
  read(address: number, length: number): Buffer {
    this.spent += COST.request + length;
    return readBuffer(this.target, BigInt(address), length);
  }

  private pageOf(address: number): Buffer {
    const start = address - (address % PAGE);
    return this.pages.get(start / PAGE) ?? this.fetch(start);
  }

  private fetch(page: number): Buffer {
    if (this.pages.size * PAGE >= MAX_KEPT_BYTES) this.pages.clear();
    const start = page - (page % CHUNK);
    const chunk = this.partial.has(start) ? undefined : attempt(() => this.read(start, CHUNK));
    if (!chunk) this.partial.add(start);
    for (let at = 0; chunk && at < chunk.length; at += PAGE)
      this.pages.set((start + at) / PAGE, chunk.subarray(at, at + PAGE));
    const bytes = this.pages.get(page / PAGE) ?? this.read(page, PAGE);
    this.pages.set(page / PAGE, bytes);
    return bytes;
  }
}

export function wordAt(bytes: Buffer, offset: number): number {
  return bytes.readUInt32LE(offset) + bytes.readUInt32LE(offset + 4) * 2 ** 32;
}

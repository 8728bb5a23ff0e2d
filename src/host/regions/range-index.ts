import { lastAtOrBefore } from '../sorted';

interface Range {
  readonly start: bigint;
  readonly end: bigint;
}

const MAX_CHUNK = 512;

const startOf = ({ start }: Range): bigint => start;
const startOfChunk = (chunk: Range[]): bigint => (chunk[0] as Range).start;

/** Ranges that do not overlap, by address. They are kept in chunks, so that adding one moves few others. */
export class RangeIndex<R extends Range> {
  /** None is empty. */
  private readonly chunks: R[][] = [];

  at(address: bigint): R | undefined {
    const { chunk, index } = this.find(address);
    const range = chunk?.[index];
    return range && address < range.end ? range : undefined;
  }

  /** Adds a range in place of all that it overlaps, and gives those. */
  put(range: R): R[] {
    if (range.start >= range.end) return [];
    const replaced = this.clear(range);
    const { chunk, chunkIndex, index } = this.find(range.start);
    if (!chunk) this.chunks.push([range]);
    else chunk.splice(index + 1, 0, range);
    if (chunk && chunk.length > MAX_CHUNK) this.chunks.splice(chunkIndex + 1, 0, chunk.splice(MAX_CHUNK / 2));
    return replaced;
  }

  /** Removes all ranges that overlap one, and gives them. */
  clear({ start, end }: Range): R[] {
    const removed: R[] = [];
    while (start < end) {
      const { chunk, chunkIndex, index } = this.find(end - 1n);
      const last = chunk?.[index];
      if (!chunk || !last || last.end <= start) break;
      removed.push(last);
      chunk.splice(index, 1);
      if (chunk.length === 0) this.chunks.splice(chunkIndex, 1);
    }
    return removed;
  }

  /** Removes just this range, unless another has taken its place. */
  delete(range: R): R[] {
    return this.at(range.start) === range ? this.clear(range) : [];
  }

  *[Symbol.iterator](): Generator<R, void> {
    for (const chunk of this.chunks) yield* chunk;
  }

  /** The last range that starts at or before an address; before the first, index -1 of the first chunk. */
  private find(address: bigint): { chunk: R[] | undefined; chunkIndex: number; index: number } {
    const chunkIndex = Math.max(lastAtOrBefore(this.chunks, address, startOfChunk), 0);
    const chunk = this.chunks[chunkIndex];
    return { chunk, chunkIndex, index: chunk ? lastAtOrBefore(chunk, address, startOf) : -1 };
  }
}

/** Back-pressure: whoever prints faster than the reader reads is made to wait, so that nothing piles up here. */
import type { Readable, Writable } from 'node:stream';

export class Throttle {
  private readonly waiting = new Map<Readable, Promise<void>>();
  private readonly released = new AbortController();

  /** `outlet` is where the text ends up. A source waits while more than `limit` bytes are queued there. */
  constructor(
    private readonly outlet: () => Writable,
    private readonly limit: number,
  ) {}

  /**
   * Call it after adding the source's own `data` listener. Each source is paused only by a chunk of its own, so one
   * that floods cannot keep another from being read.
   */
  govern(source: Readable): void {
    source.on('data', () => {
      const outlet = this.outlet();
      const isFull = outlet.writableNeedDrain && outlet.writableLength > this.limit;
      if (isFull && !this.released.signal.aborted && !this.waiting.has(source))
        this.waiting.set(source, this.holdBack(source, outlet));
    });
  }

  /** Resolves when a source that is paused is read again; nothing if it is not paused. */
  waitFor(source: Readable): Promise<void> | undefined {
    return this.waiting.get(source);
  }

  /** For the end, which must not depend on the reader. */
  release(): void {
    this.released.abort();
  }

  private holdBack(source: Readable, outlet: Writable): Promise<void> {
    const { signal } = this.released;
    source.pause();
    return new Promise((resolve) => {
      const resume = (): void => {
        outlet.off('drain', resume).off('close', resume);
        signal.removeEventListener('abort', resume);
        this.waiting.delete(source);
        source.resume();
        resolve();
      };
      outlet.on('drain', resume).on('close', resume);
      signal.addEventListener('abort', resume);
    });
  }
}

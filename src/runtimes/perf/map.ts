import type { CodeRegion } from '../../api';
import { isPlausible, onlyOnce, type Parser, type Warn } from './parser';

const ENTRY = /^(?:0x)?([\da-f]{1,16})[ \t]+(?:0x)?([\da-f]{1,16})[ \t]+(.+)$/is;
const NEWLINE = 0x0a;
const MAX_LINE = 64 * 1024;

/** `perf-<pid>.map`: a line for each piece of code, with its start, its size and its name. */
export class MapParser implements Parser {
  /** The start of a line; at most one byte more than the longest that is taken. */
  private held = Buffer.alloc(0);
  private lineNumber = 0;
  private readonly warn: Warn;

  constructor(warn: Warn) {
    this.warn = onlyOnce(warn);
  }

  push(chunk: Buffer): CodeRegion[] {
    const bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    const regions: CodeRegion[] = [];
    let start = 0;
    for (let end; (end = bytes.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
      this.lineNumber++;
      const region = end - start > MAX_LINE ? this.skip('is too long') : this.parse(bytes.toString('utf8', start, end));
      if (region) regions.push(region);
    }
    this.held = Buffer.from(bytes.subarray(start, start + MAX_LINE + 1));
    return regions;
  }

  private parse(text: string): CodeRegion | undefined {
    // This also takes off a carriage return and a byte order mark.
    const line = text.trim();
    if (line === '') return undefined;
    const [, first, length, name] = ENTRY.exec(line) ?? [];
    if (!name) return this.skip('is not a start, a size and a name');
    const [start, size] = [BigInt(`0x${first}`), BigInt(`0x${length}`)];
    if (!isPlausible(start, size)) return this.skip(`has the absurd size 0x${length}`);
    return size === 0n ? undefined : { name, start, end: start + size };
  }

  private skip(problem: string): undefined {
    return void this.warn(`line ${this.lineNumber} is skipped, because it ${problem}`);
  }
}

import { StringDecoder } from 'node:string_decoder';
import { messageOf } from '../../common/errors';
import type { MiRecord, MiTuple, MiValue } from './records';

const STREAMS = { '~': 'console', '@': 'target', '&': 'log' } as const;
const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', e: '\x1b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const MAX_NESTING = 200;
const MAX_RECORD_MIB = 256;
const [SPACE, QUOTE, BACKSLASH] = [0x20, 0x22, 0x5c];

/**
 * Turns gdb's output, in chunks of any size, into records. Lines are held as Latin-1, one character for
 * each byte, so that raw and escaped bytes are alike by the time they are decoded as UTF-8.
 */
export class MiParser {
  private partial = '';
  /** Whether the rest of a line that is too long is being dropped. */
  private dropping = false;
  /** gdb may end a stream record in the middle of a character. */
  private readonly decoders = { console: new StringDecoder(), target: new StringDecoder(), log: new StringDecoder() };

  push(chunk: Buffer): MiRecord[] {
    const lines = chunk.toString('latin1').split('\n');
    lines[0] = this.dropping ? '' : this.partial + lines[0];
    this.dropping &&= lines.length === 1;
    this.partial = lines.pop() ?? '';
    if (this.partial.length > MAX_RECORD_MIB << 20) {
      const problem = `it is longer than the limit of ${MAX_RECORD_MIB} MiB`;
      const records = lines.flatMap((line) => this.parseLine(line) ?? []);
      records.push(
        unreadable(this.partial.slice(0, 20), problem) ?? {
          type: 'other',
          text: `Output of gdb's is dropped: ${problem}.\n`,
        },
      );
      [this.partial, this.dropping] = ['', true];
      return records;
    }
    return lines.flatMap((line) => this.parseLine(line.replace(/\r$/, '')) ?? []);
  }

  private parseLine(line: string): MiRecord | undefined {
    if (line === '' || line.trimEnd() === '(gdb)') return undefined;
    try {
      return this.parseRecord(new Cursor(line));
    } catch (error) {
      return unreadable(line, messageOf(error)) ?? { type: 'other', text: `${decode(line)}\n` };
    }
  }

  private parseRecord(cursor: Cursor): MiRecord {
    const token = cursor.match(/\d*/y);
    const mark = cursor.match(/[~@&^*+=]/y);
    if (mark in STREAMS) {
      const stream = STREAMS[mark as keyof typeof STREAMS];
      const bytes = Buffer.from(cursor.bytes(), 'latin1');
      cursor.match(/$/y);
      return { type: 'stream', stream, text: this.decoders[stream].write(bytes) };
    }
    const name = cursor.match(/[\w-]+/y);
    const fields = toTuple(cursor.skip(',') ? cursor.items(0) : []);
    cursor.match(/$/y);
    if (mark !== '^') return { type: 'async', name, fields };
    return { type: 'result', token: token ? Number(token) : undefined, outcome: name, fields };
  }
}

/** An answer that cannot be read must still end its command, or every later one would wait behind it. */
function unreadable(line: string, problem: string): MiRecord | undefined {
  const token = /^(\d+)\^(?:done|error|running),/.exec(line)?.[1];
  const fields = { msg: `gdb's answer cannot be read: ${problem}.` };
  return token === undefined ? undefined : { type: 'result', token: Number(token), outcome: 'error', fields };
}

type Item = [name: string | undefined, value: MiValue];

class Cursor {
  private position = 0;

  constructor(private readonly line: string) {}

  match(pattern: RegExp): string {
    pattern.lastIndex = this.position;
    const found = pattern.exec(this.line)?.[0];
    if (found === undefined) throw new SyntaxError('it is not MI');
    this.position += found.length;
    return found;
  }

  skip(character: string): boolean {
    if (this.line[this.position] !== character) return false;
    this.position++;
    return true;
  }

  /** Values with commas between them, each with or without a name. */
  items(depth: number): Item[] {
    const items: Item[] = [];
    do {
      const name = this.match(/(?:[\w-]+=)?/y).slice(0, -1) || undefined;
      items.push([name, this.value(depth)]);
    } while (this.skip(','));
    return items;
  }

  /** A C string, as bytes. */
  bytes(): string {
    const { line, position: start } = this;
    if (line[start] !== '"') throw new SyntaxError('it is not MI');
    let end = start + 1;
    let escapes: 'none' | 'json' | 'c' = 'none';
    for (let code; (code = line.charCodeAt(end)) !== QUOTE; end++) {
      if (end >= line.length) throw new SyntaxError('it is not MI');
      if (code === BACKSLASH) {
        const next = line.charCodeAt(++end);
        escapes = escapes !== 'c' && (next === QUOTE || next === BACKSLASH) ? 'json' : 'c';
      } else if (code < SPACE) escapes = 'c';
    }
    this.position = end + 1;
    // The bridge's answers are full of quotes, which JSON.parse undoes far faster.
    if (escapes === 'json') return JSON.parse(line.slice(start, end + 1)) as string;
    const text = line.slice(start + 1, end);
    return escapes === 'none'
      ? text
      : text.replace(/\\([0-3][0-7]{2}|[^])/g, (_, escape: string) => unescapeOne(escape));
  }

  private value(depth: number): MiValue {
    const close = this.skip('{') ? '}' : this.skip('[') ? ']' : undefined;
    if (!close) return decode(this.bytes());
    if (this.skip(close)) return close === '}' ? toTuple([]) : [];
    if (depth >= MAX_NESTING) throw new SyntaxError(`it is nested deeper than the limit of ${MAX_NESTING}`);
    const items = this.items(depth + 1);
    if (!this.skip(close)) throw new SyntaxError('it is not MI');
    // Names in a list only repeat what it holds. mi3 puts a breakpoint's script, a list, in braces.
    return close === ']' || items[0]?.[0] === undefined ? items.map(([, value]) => value) : toTuple(items);
  }
}

function toTuple(items: Item[]): MiTuple {
  return Object.fromEntries(items.map(([name, value]) => [name ?? '', value]));
}

function decode(bytes: string): string {
  return /[\x80-\xff]/.test(bytes) ? Buffer.from(bytes, 'latin1').toString('utf8') : bytes;
}

function unescapeOne(escape: string): string {
  return escape.length === 3 ? String.fromCharCode(parseInt(escape, 8)) : (ESCAPES[escape] ?? escape);
}

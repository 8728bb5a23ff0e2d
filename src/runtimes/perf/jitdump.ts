import type { CodeRegion } from '../../api';
import { BYTE_ORDERS, FILE_HEADER, LINES, LOAD, MAGIC, MOVE, RECORD, RecordType } from './jitdump-layout';
import { V8_PADDING, type Numbers } from './jitdump-layout';
import { LineDecoder } from './jitdump-lines';
import { isPlausible, onlyOnce, type Parser, type Warn } from './parser';

const MAX_RECORD = 256 * 1024 * 1024;
const MAX_NAME = 64 * 1024;
const MAX_LINES_RECORD = 16 * 1024 * 1024;
/** Types above those that are defined today are skipped; this far above, the bytes are no record. */
const MAX_TYPE = 63;
const MAX_PADDING = 64;

/** A record whose start is here, or, with `needed` zero, one that is only being passed over. */
interface Incoming {
  type: number;
  size: number;
  /** How many of its first bytes matter: not the code, nor unwinding data. */
  needed: number;
}

/** `jit-<pid>.dump`: binary records of code, and of its lines. */
export class JitdumpParser implements Parser {
  private held = Buffer.alloc(0);
  private toSkip = 0;
  private numbers: Numbers | undefined;
  private state: 'header' | 'records' | 'lost' | 'refused' = 'header';
  /** The lines come before the code that they describe. */
  private lineRecord: Buffer | undefined;
  private lines = new LineDecoder(false);
  /** By start, for records that move code. */
  private readonly loaded = new Map<bigint, CodeRegion>();
  private readonly warn: Warn;

  constructor(warn: Warn) {
    this.warn = onlyOnce(warn);
  }

  push(chunk: Buffer): CodeRegion[] {
    const bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    const regions: CodeRegion[] = [];
    let offset = this.toSkip;
    for (let used; offset < bytes.length && (used = this.take(bytes.subarray(offset), regions)) > 0;) offset += used;
    this.toSkip = Math.max(offset - bytes.length, 0);
    this.held = Buffer.from(bytes.subarray(offset));
    return regions;
  }

  /** How many bytes are dealt with, which may be more than have come; 0 to wait for more. */
  private take(bytes: Buffer, regions: CodeRegion[]): number {
    if (this.state === 'refused') return bytes.length;
    if (!this.numbers) return this.takeHeader(bytes);
    if (bytes.length < (this.state === 'lost' ? LOAD.name : RECORD.size)) return 0;
    const incoming = this.identify(bytes, this.numbers);
    if (!incoming) {
      this.warn('a corrupt record is skipped');
      [this.state, this.lineRecord] = ['lost', undefined];
      return 1;
    }
    if (bytes.length < incoming.needed) return 0;
    this.state = 'records';
    regions.push(...this.read(incoming, bytes.subarray(0, incoming.needed), this.numbers));
    return incoming.size;
  }

  private takeHeader(bytes: Buffer): number {
    if (bytes.length < FILE_HEADER.size) return 0;
    const numbers = BYTE_ORDERS.find((order) => order.u32(bytes, 0) === MAGIC);
    const size = numbers?.u32(bytes, FILE_HEADER.totalSize) ?? 0;
    if (size < FILE_HEADER.size || size > MAX_NAME) {
      this.warn('this file is ignored, because it does not begin like a jitdump');
      this.state = 'refused';
      return bytes.length;
    }
    [this.numbers, this.state] = [numbers, 'records'];
    this.lines = new LineDecoder(numbers?.u32(bytes, FILE_HEADER.padding) === V8_PADDING);
    return size;
  }

  private identify(bytes: Buffer, { u32, u64 }: Numbers): Incoming | undefined {
    const [type, size] = [u32(bytes, RECORD.type), u32(bytes, RECORD.totalSize)];
    if (type > MAX_TYPE || size < RECORD.size || size > MAX_RECORD) return undefined;
    if (type === RecordType.load) {
      if (size <= LOAD.name) return undefined;
      if (bytes.length < LOAD.name) return { type, size, needed: LOAD.name };
      // The record holds a name and the code, so its two sizes check each other.
      const room = BigInt(size - LOAD.name) - u64(bytes, LOAD.codeSize);
      if (room <= 0n || room > BigInt(MAX_NAME + MAX_PADDING)) return undefined;
      const needed = LOAD.name + Number(room);
      return this.state !== 'lost' || looksLikeLoad(bytes.subarray(0, needed), needed, u64)
        ? { type, size, needed }
        : undefined;
    }
    // Only a load record is distinct enough to be found again among other bytes.
    if (this.state === 'lost') return undefined;
    if (type === RecordType.move) return size >= MOVE.size ? { type, size, needed: MOVE.size } : undefined;
    if (type === RecordType.lines)
      return size >= LINES.entries && size <= MAX_LINES_RECORD ? { type, size, needed: size } : undefined;
    return { type, size, needed: 0 };
  }

  private read({ type }: Incoming, record: Buffer, numbers: Numbers): CodeRegion[] {
    if (type === RecordType.lines) this.lineRecord = Buffer.from(record);
    if (type === RecordType.load) return this.load(record, numbers);
    return type === RecordType.move ? this.move(record, numbers) : [];
  }

  private load(record: Buffer, numbers: Numbers): CodeRegion[] {
    const [start, size] = [numbers.u64(record, LOAD.address), numbers.u64(record, LOAD.codeSize)];
    const { lineRecord } = this;
    this.lineRecord = undefined;
    const nameEnd = record.indexOf(0, LOAD.name);
    if (nameEnd < 0 || !isPlausible(start, size)) return (this.warn('a corrupt record is skipped'), []);
    if (size === 0n) return [];
    const plain = { name: record.toString('utf8', LOAD.name, nameEnd) || '??', start, end: start + size };
    const region = { ...plain, ...(lineRecord && this.lines.decode(lineRecord, plain, numbers)) };
    this.loaded.set(start, region);
    return [region];
  }

  private move(record: Buffer, { u64 }: Numbers): CodeRegion[] {
    const [from, to] = [u64(record, MOVE.oldAddress), u64(record, MOVE.newAddress)];
    const old = this.loaded.get(from);
    if (!old || !isPlausible(to, old.end - old.start)) return [];
    const lines = old.lines?.map((entry) => ({ ...entry, address: entry.address - from + to }));
    const moved = { ...old, start: to, end: old.end - from + to, lines };
    this.loaded.delete(from);
    this.loaded.set(to, moved);
    return [{ name: '', start: old.start, end: old.end }, moved];
  }
}

/**
 * For the start of a record that was searched for. A real one that is read a byte too early passes every test of its
 * numbers, which are all 256 times as large; but its name then ends far too soon.
 */
function looksLikeLoad(start: Buffer, nameLimit: number, u64: Numbers['u64']): boolean {
  const address = u64(start, LOAD.address);
  if (address === 0n || address !== u64(start, LOAD.address - 8)) return false;
  const nameEnd = start.indexOf(0, LOAD.name);
  return nameEnd < 0 ? start.length < nameLimit : nameLimit - nameEnd <= MAX_PADDING;
}

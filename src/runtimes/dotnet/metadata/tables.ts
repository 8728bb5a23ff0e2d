/** The tables and heaps of an assembly or of a portable PDB. Only the cells that are asked for are read. */
import { ensure } from '../../../api';
import { lastWhere } from '../search';
import { BlobReader, type Bytes } from './bytes';
import { CODED_INDEXES, TABLES, type CodedIndex, type Column, type Table } from './schema';

const SIGNATURE = 0x424a5342;
const MAX_STREAMS = 16;
const MAX_NAME = 1024;
const TABLE_COUNT = 64;
const WIDE_HEAPS = { string: 1, guid: 2, blob: 4 };
const HAS_EXTRA_WORD = 0x40;
/** A damaged table could seem to give one owner all its rows. */
const MAX_RELATED_ROWS = 100_000;

interface Placement {
  start: number;
  rowSize: number;
  columns: Record<string, { offset: number; size: number }>;
}

export class Metadata {
  private readonly streams: Map<string, Bytes>;
  private readonly cells: Bytes;
  private readonly counts: number[] = [];
  private readonly placements = new Map<Table, Placement>();

  constructor(root: Bytes) {
    this.streams = readStreams(root);
    this.cells = this.stream(this.streams.has('#~') ? '#~' : '#-');
    const heapSizes = this.cells.number(6, 1);
    const present = this.cells.read(8, 8).readBigUInt64LE();
    let next = 24;
    for (let number = 0; number < TABLE_COUNT; number++)
      this.counts.push((present >> BigInt(number)) & 1n ? this.cells.number((next += 4) - 4, 4) : 0);
    if (heapSizes & HAS_EXTRA_WORD) next += 4;

    const known = Object.keys(TABLES) as Table[];
    // A table that we do not know would shift those after it. No compiler writes one.
    const lastKnown = TABLES.MethodDebugInformation[0];
    const isKnown = (number: number): boolean => number > lastKnown || known.some((name) => TABLES[name][0] === number);
    ensure(this.counts.every((count, number) => count === 0 || isKnown(number)));
    for (const table of known) {
      const placement: Placement = { start: next, rowSize: 0, columns: {} };
      for (const [column, type] of Object.entries<string | number>(TABLES[table][1])) {
        const size = typeof type === 'number' ? type : this.isWide(type, heapSizes) ? 4 : 2;
        placement.columns[column] = { offset: placement.rowSize, size };
        placement.rowSize += size;
      }
      this.placements.set(table, placement);
      next += placement.rowSize * this.count(table);
    }
  }

  stream(name: string): Bytes {
    const stream = this.streams.get(name);
    ensure(stream !== undefined);
    return stream;
  }

  count(table: Table): number {
    return this.counts[TABLES[table][0]] ?? 0;
  }

  /** Rows count from 1. */
  cell<T extends Table>(table: T, row: number, column: Column<T>): number {
    ensure(row >= 1 && row <= this.count(table));
    const { start, rowSize, columns } = this.placements.get(table) as Placement;
    const { offset, size } = columns[column] as Placement['columns'][string];
    return this.cells.number(start + (row - 1) * rowSize + offset, size);
  }

  text<T extends Table>(table: T, row: number, column: Column<T>): string {
    return this.stream('#Strings').text(this.cell(table, row, column), MAX_NAME);
  }

  blob<T extends Table>(table: T, row: number, column: Column<T>): BlobReader {
    return new BlobReader(this.blobAt(this.cell(table, row, column)));
  }

  blobAt(offset: number): Buffer {
    const heap = this.stream('#Blob');
    const header = new BlobReader(heap.read(offset, Math.min(4, heap.length - offset)));
    const length = header.unsigned();
    return heap.read(offset + header.position, length);
  }

  /** The last row whose value in a sorted column is at most `value`, or 0. */
  lastRowUpTo<T extends Table>(table: T, column: Column<T>, value: number): number {
    return lastWhere(this.count(table), (index) => this.cell(table, index + 1, column) <= value) + 1;
  }

  /** The rows whose values in a sorted column lie from `least` to `most`. */
  rowsWith<T extends Table>(table: T, column: Column<T>, least: number, most = least): number[] {
    const rows: number[] = [];
    let row = this.lastRowUpTo(table, column, least - 1) + 1;
    while (row <= this.count(table) && this.cell(table, row, column) <= most)
      ensure(rows.push(row++) < MAX_RELATED_ROWS);
    return rows;
  }

  /** The rows of `of` that a row owns. They end where those of the next row begin. */
  list<T extends Table>(table: T, row: number, column: Column<T>, of: Table): { first: number; end: number } {
    const end = row < this.count(table) ? this.cell(table, row + 1, column) : this.count(of) + 1;
    return { first: this.cell(table, row, column), end };
  }

  private isWide(type: string, heapSizes: number): boolean {
    if (type in WIDE_HEAPS) return (heapSizes & WIDE_HEAPS[type as keyof typeof WIDE_HEAPS]) !== 0;
    const { tables, bits } = type in TABLES ? { tables: [type], bits: 0 } : choicesOf(type as CodedIndex);
    return tables.some((table) => table !== '' && this.count(table as Table) >= 2 ** (16 - bits));
  }
}

function choicesOf(kind: CodedIndex): { tables: string[]; bits: number } {
  const tables = CODED_INDEXES[kind].split(' ');
  return { tables, bits: Math.ceil(Math.log2(tables.length)) };
}

export function encodeIndex(kind: CodedIndex, table: Table, row: number): number {
  const { tables, bits } = choicesOf(kind);
  return row * 2 ** bits + tables.indexOf(table);
}

export function decodeIndex(kind: CodedIndex, value: number): { table: string | undefined; row: number } {
  const { tables, bits } = choicesOf(kind);
  return { table: tables[value % 2 ** bits], row: value >>> bits };
}

function readStreams(root: Bytes): Map<string, Bytes> {
  ensure(root.number(0, 4) === SIGNATURE);
  const afterVersion = 16 + root.number(12, 4);
  const count = root.number(afterVersion + 2, 2);
  ensure(count <= MAX_STREAMS);
  const streams = new Map<string, Bytes>();
  for (let index = 0, at = afterVersion + 4; index < count; index++) {
    const name = root.text(at + 8, 32);
    streams.set(name, root.slice(root.number(at, 4), root.number(at + 4, 4)));
    at += 8 + ((name.length + 4) & ~3);
  }
  return streams;
}

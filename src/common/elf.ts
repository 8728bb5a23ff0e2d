/** The few facts that we read from ELF files ourselves, because gdb does not tell them. */
import { closeSync, fstatSync, openSync, readSync, constants } from 'node:fs';

/** Gives fewer bytes than were asked for where the data ends. */
export type ByteReader = (offset: number, length: number) => Buffer;

export interface Segment {
  type: number;
  offset: number;
  address: bigint;
  /** How much of it the file holds. */
  fileSize: number;
  alignment: number;
}

export interface Section {
  name: string;
  flags: number;
  address: bigint;
  offset: number;
  length: number;
}

export interface Note {
  owner: string;
  type: number;
  data: Buffer;
}

export const SEGMENT_TYPE = { load: 1, dynamic: 2, note: 4, segmentTable: 6 };

/** Offsets of fields, and sizes of records, by the size of a pointer. */
const LAYOUTS = {
  4: {
    header: { size: 52, segments: 28, sections: 32, segmentCount: 44, sectionCount: 48, namesSection: 50 },
    segment: { size: 32, offset: 4, address: 8, fileSize: 16, alignment: 28 },
    section: { size: 40, flags: 8, address: 12, offset: 16, length: 20, info: 28 },
  },
  8: {
    header: { size: 64, segments: 32, sections: 40, segmentCount: 56, sectionCount: 60, namesSection: 62 },
    segment: { size: 56, offset: 8, address: 16, fileSize: 32, alignment: 48 },
    section: { size: 64, flags: 8, address: 16, offset: 24, length: 32, info: 44 },
  },
};
const MAGIC = '\x7fELF';
const IDENTITY = { class: 4, byteOrder: 5, type: 16 };
const CORE_TYPE = 4;
const BUILD_ID_NOTE = 3;
const NOTE_HEADER_SIZE = 12;
/** In place of a count of segments that does not fit; the first section's header then holds it. */
const MANY_SEGMENTS = 0xffff;
/** A damaged header can name any length. */
const MAX_READ = 256 * 2 ** 20;

export class Elf {
  readonly wordSize: 4 | 8;
  readonly isBigEndian: boolean;
  private readonly layout: (typeof LAYOUTS)[8];

  private constructor(
    readonly read: ByteReader,
    private readonly header: Buffer,
  ) {
    this.wordSize = header[IDENTITY.class] === 1 ? 4 : 8;
    this.isBigEndian = header[IDENTITY.byteOrder] === 2;
    this.layout = LAYOUTS[this.wordSize];
  }

  /** `undefined` if the data is not ELF. */
  static from(read: ByteReader): Elf | undefined {
    const { size } = LAYOUTS[8].header;
    const header = read(0, size);
    return header.length === size && header.toString('latin1', 0, 4) === MAGIC ? new Elf(read, header) : undefined;
  }

  get isCore(): boolean {
    return this.integer(this.header, IDENTITY.type, 2) === CORE_TYPE;
  }

  word(bytes: Buffer, at: number): bigint {
    if (this.wordSize === 4) return BigInt(this.integer(bytes, at, 4));
    return this.isBigEndian ? bytes.readBigUInt64BE(at) : bytes.readBigUInt64LE(at);
  }

  /** The headers of the segments, undecoded. */
  segmentTable(): Buffer {
    const { start, length } = this.segmentTablePlace();
    return this.read(start, length);
  }

  segments(): Segment[] {
    const fields = this.layout.segment;
    return records(this.segmentTable(), fields.size).map((record) => ({
      type: this.integer(record, 0, 4),
      offset: this.offset(record, fields.offset),
      address: this.word(record, fields.address),
      fileSize: this.offset(record, fields.fileSize),
      alignment: this.offset(record, fields.alignment),
    }));
  }

  /** How long the data must be to hold every segment. */
  fullLength(): number {
    const { start, length } = this.segmentTablePlace();
    return this.segments().reduce(
      (end, { offset, fileSize }) => (fileSize > 0 ? Math.max(end, offset + fileSize) : end),
      start + length,
    );
  }

  *notes(): Generator<Note, void> {
    for (const { type, offset, fileSize, alignment } of this.segments()) {
      if (type !== SEGMENT_TYPE.note) continue;
      const bytes = this.read(offset, fileSize);
      const unit = alignment === 8 ? 8 : 4;
      const aligned = (position: number): number => Math.ceil(position / unit) * unit;
      for (let at = 0; at + NOTE_HEADER_SIZE <= bytes.length;) {
        const ownerEnd = at + NOTE_HEADER_SIZE + this.integer(bytes, at, 4);
        const end = aligned(ownerEnd) + this.integer(bytes, at + 4, 4);
        if (end > bytes.length) break;
        yield {
          owner: bytes.toString('latin1', at + NOTE_HEADER_SIZE, ownerEnd - 1),
          type: this.integer(bytes, at + 8, 4),
          data: bytes.subarray(aligned(ownerEnd), end),
        };
        at = aligned(end);
      }
    }
  }

  buildId(): string | undefined {
    const note = [...this.notes()].find(({ owner, type }) => owner === 'GNU' && type === BUILD_ID_NOTE);
    return note?.data.toString('hex');
  }

  sectionNames(): string[] {
    return this.sections().map(({ name }) => name);
  }

  sections(): Section[] {
    const { header, section } = this.layout;
    const length = this.integer(this.header, header.sectionCount, 2) * section.size;
    const table = records(this.read(this.offset(this.header, header.sections), length), section.size);
    const holder = table[this.integer(this.header, header.namesSection, 2)];
    if (!holder) return [];
    const names = this.read(this.offset(holder, section.offset), this.offset(holder, section.length));
    const nameAt = (start: number): string => names.toString('latin1', start, names.indexOf(0, start));
    return table.map((record) => ({
      name: nameAt(this.integer(record, 0, 4)),
      flags: this.offset(record, section.flags),
      address: this.word(record, section.address),
      offset: this.offset(record, section.offset),
      length: this.offset(record, section.length),
    }));
  }

  private segmentTablePlace(): { start: number; length: number } {
    const { header, segment, section } = this.layout;
    let count = this.integer(this.header, header.segmentCount, 2);
    if (count === MANY_SEGMENTS) {
      const first = this.read(this.offset(this.header, header.sections), section.size);
      if (first.length === section.size) count = this.integer(first, section.info, 4);
    }
    return { start: this.offset(this.header, header.segments), length: count * segment.size };
  }

  private integer(bytes: Buffer, at: number, size: 2 | 4): number {
    return this.isBigEndian ? bytes.readUIntBE(at, size) : bytes.readUIntLE(at, size);
  }

  private offset(bytes: Buffer, at: number): number {
    return Number(this.word(bytes, at));
  }
}

function records(table: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.floor(table.length / size) }, (_, index) =>
    table.subarray(index * size, (index + 1) * size),
  );
}

/** What `look` finds in a file; `undefined` if the file cannot be opened or is not ELF. */
export function inElfFile<T>(path: string | Buffer, look: (elf: Elf, fileLength: number) => T): T | undefined {
  let descriptor: number;
  try {
    // A core can name any path, and opening a pipe would wait for its other end.
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch {
    return undefined;
  }
  try {
    const status = fstatSync(descriptor);
    const read: ByteReader = (offset, length) => {
      const bytes = Buffer.alloc(Math.max(Math.min(length, status.size - offset, MAX_READ), 0));
      return bytes.length > 0 ? bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, offset)) : bytes;
    };
    const elf = status.isFile() ? Elf.from(read) : undefined;
    return elf && look(elf, status.size);
  } finally {
    closeSync(descriptor);
  }
}

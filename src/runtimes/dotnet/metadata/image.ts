/** An assembly's PE file, as it lies in memory. */
import { ensure } from '../../../api';
import type { Bytes } from './bytes';

const SIGNATURE = 0x4550;
const WIDE_HEADER = 0x20b;
const DEBUG_DIRECTORY = 6;
const CLI_DIRECTORY = 14;
const SECTION_SIZE = 40;
const DEBUG_ENTRY_SIZE = 28;
const MAX_DEBUG_ENTRIES = 32;

export interface DebugEntry {
  stamp: number;
  data: Bytes;
}

export class Image {
  private readonly header: number;

  constructor(
    private readonly bytes: Bytes,
    private readonly isMapped: boolean,
  ) {
    this.header = bytes.number(0x3c, 4);
    ensure(bytes.number(this.header, 4) === SIGNATURE);
  }

  /** The time of the build, or a hash of the contents. */
  get stamp(): number {
    return this.bytes.number(this.header + 8, 4);
  }

  metadata(): Bytes {
    const cli = this.directory(CLI_DIRECTORY);
    return this.at(cli.number(8, 4), cli.number(12, 4));
  }

  debugEntry(type: number): DebugEntry | undefined {
    const table = this.directory(DEBUG_DIRECTORY);
    for (let index = 0; index < Math.min(Math.floor(table.length / DEBUG_ENTRY_SIZE), MAX_DEBUG_ENTRIES); index++) {
      const word = (offset: number): number => table.number(index * DEBUG_ENTRY_SIZE + offset, 4);
      if (word(12) === type) return { stamp: word(4), data: this.at(word(20), word(16)) };
    }
    return undefined;
  }

  private directory(index: number): Bytes {
    const { bytes, header } = this;
    const entry = header + 24 + (bytes.number(header + 24, 2) === WIDE_HEADER ? 112 : 96) + index * 8;
    return this.at(bytes.number(entry, 4), bytes.number(entry + 4, 4));
  }

  private at(rva: number, size: number): Bytes {
    const { bytes, header } = this;
    if (this.isMapped || size === 0) return bytes.slice(rva, size);
    const sections = header + 24 + bytes.number(header + 20, 2);
    for (let index = 0; ; index++) {
      ensure(index < bytes.number(header + 6, 2));
      const word = (offset: number): number => bytes.number(sections + index * SECTION_SIZE + offset, 4);
      if (rva >= word(12) && rva < word(12) + word(16)) return bytes.slice(rva - word(12) + word(20), size);
    }
  }
}

/** The sections of an open ELF file that describe its code. Each is read when it is first needed. */
import type { Elf, Section } from '../../common/elf';
import { zlib } from '../../common/node-modules';
import { Cursor } from './cursor';

export interface FunctionSymbol {
  start: number;
  end: number;
  /** Where its name is in `.strtab`. */
  nameAt: number;
  isGlobal: boolean;
}

const COMPRESSED = 0x800;
const ZLIB = 1;
/** In a section named `.zdebug_…`: "ZLIB" and the size. */
const OLD_COMPRESSION_HEADER = 12;
const FUNCTION = 2;
const SYMBOLS = {
  4: { size: 16, value: 4, info: 12 },
  8: { size: 24, value: 8, info: 4 },
};
const MACHINE = { at: 18, arm: 40 };

export class Sections {
  private readonly byName: Map<string, Section>;
  private readonly contents = new Map<string, Buffer>();

  constructor(private readonly elf: Elf) {
    this.byName = new Map(elf.sections().map((section) => [section.name.replace(/^\.zdebug/, '.debug'), section]));
  }

  has(name: string): boolean {
    return this.byName.has(name);
  }

  /** In the form of `Cursor.number`. */
  addressOf(name: string): number {
    return Number(BigInt.asUintN(48, this.byName.get(name)?.address ?? 0n));
  }

  /** A section that the file lacks is empty. */
  cursor(name: string, at = 0): Cursor {
    const bytes = this.contents.get(name) ?? this.read(name);
    this.contents.set(name, bytes);
    return new Cursor(bytes, this.elf.isBigEndian, at);
  }

  /** A part of a section that may be too large to read as a whole. */
  excerpt(name: string, at: number, length: number): Cursor {
    const section = this.byName.get(name);
    const bytes =
      section && !isCompressed(section)
        ? this.elf.read(section.offset + at, Math.min(length, section.length - at))
        : this.cursor(name).bytes.subarray(at, at + length);
    return new Cursor(bytes, this.elf.isBigEndian);
  }

  /** In the order of their addresses. */
  functions(): FunctionSymbol[] {
    const { wordSize, isBigEndian } = this.elf;
    const fields = SYMBOLS[wordSize];
    const isArm = new Cursor(this.elf.read(MACHINE.at, 2), isBigEndian).number(2) === MACHINE.arm;
    const table = this.cursor('.symtab');
    const found: FunctionSymbol[] = [];
    for (let at = 0; at + fields.size <= table.bytes.length; at += fields.size) {
      const info = table.bytes[at + fields.info] ?? 0;
      if ((info & 0xf) !== FUNCTION) continue;
      table.at = at;
      const nameAt = table.number(4);
      table.at = at + fields.value;
      const [value, size] = [table.number(wordSize), table.number(wordSize)];
      // The lowest bit chooses Thumb.
      const start = isArm ? value - (value % 2) : value;
      if (size > 0) found.push({ start, end: start + size, nameAt, isGlobal: info >> 4 !== 0 });
    }
    return found.sort((one, other) => one.start - other.start);
  }

  private read(name: string): Buffer {
    const section = this.byName.get(name);
    if (!section) return Buffer.alloc(0);
    const bytes = this.elf.read(section.offset, section.length);
    if (!isCompressed(section)) return bytes;
    if (!(section.flags & COMPRESSED)) return zlib().inflateSync(bytes.subarray(OLD_COMPRESSION_HEADER));
    const packed = bytes.subarray(3 * this.elf.wordSize);
    if (new Cursor(bytes, this.elf.isBigEndian).number(4) === ZLIB) return zlib().inflateSync(packed);
    // Node has it from 22.15 on.
    const { zstdDecompressSync } = zlib() as { zstdDecompressSync?: (packed: Buffer) => Buffer };
    return zstdDecompressSync?.(packed) ?? Buffer.alloc(0);
  }
}

function isCompressed({ name, flags }: Section): boolean {
  return (flags & COMPRESSED) !== 0 || name.startsWith('.zdebug');
}

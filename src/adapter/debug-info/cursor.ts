/** Reads the numbers and texts of DWARF, one after another. Past the end of the data it throws a `RangeError`. */
export class Cursor {
  constructor(
    readonly bytes: Buffer,
    private readonly isBigEndian: boolean,
    public at = 0,
  ) {}

  byte(): number {
    const value = this.bytes[this.at++];
    if (value === undefined) throw new RangeError('The debug information ends early.');
    return value;
  }

  /** Of 8 bytes only the lowest 6 count, so that even a kernel's addresses are exact numbers. */
  number(size: number): number {
    const { bytes, at } = this;
    const used = Math.min(size, 6);
    this.at += size;
    return this.isBigEndian ? bytes.readUIntBE(at + size - used, used) : bytes.readUIntLE(at, used);
  }

  /** LEB128. */
  variable(isSigned = false): number {
    for (let value = 0, scale = 1; ;) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      scale *= 0x80;
      if (byte < 0x80) return isSigned && byte & 0x40 ? value - scale : value;
    }
  }

  text(): string {
    const end = this.bytes.indexOf(0, this.at);
    if (end < 0) throw new RangeError('A text in the debug information has no end.');
    const text = this.bytes.toString('utf8', this.at, end);
    this.at = end + 1;
    return text;
  }

  /** The length with which a unit starts. It also tells how large the unit's offsets are. */
  unitLength(): { end: number; offsetSize: number } {
    const short = this.number(4);
    const [length, offsetSize] = short === 0xffffffff ? [this.number(8), 8] : [short, 4];
    return { end: this.at + length, offsetSize };
  }
}

import { DamagedError, type Target } from '../../../api';

const UNSIGNED5 = { maxBytes: 5, firstHighByte: 192, radix: 64 };

/** Reads HotSpot's compressed numbers. */
export class Stream {
  constructor(
    private readonly target: Target,
    private position: bigint,
    private readonly end: bigint,
  ) {}

  byte(): number {
    if (this.position >= this.end) throw new DamagedError('A table runs past its end');
    return this.target.readU8(this.position++);
  }

  unsigned(): number {
    let sum = 0;
    for (let index = 0; index < UNSIGNED5.maxBytes; index++) {
      const byte = this.byte();
      sum += byte * UNSIGNED5.radix ** index;
      if (byte < UNSIGNED5.firstHighByte) break;
    }
    return sum;
  }

  signed(): number {
    const folded = this.unsigned();
    return (folded >>> 1) ^ -(folded & 1);
  }
}

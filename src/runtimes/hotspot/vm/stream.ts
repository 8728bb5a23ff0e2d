import { DamagedError } from '../../../api';
import type { Vm } from './vm';

/** Reads HotSpot's compressed numbers. */
export class Stream {
  constructor(
    private readonly vm: Vm,
    private position: bigint,
    private readonly end: bigint,
  ) {}

  byte(): number {
    if (this.position >= this.end) throw new DamagedError('A table runs past its end');
    return this.vm.target.readU8(this.position++);
  }

  unsigned(): number {
    const { maxBytes, firstHighByte, radix } = this.vm.layout.unsigned5;
    let sum = 0;
    for (let index = 0; index < maxBytes; index++) {
      const byte = this.byte();
      sum += (byte - this.vm.layout.numberBias) * radix ** index;
      if (byte < firstHighByte) break;
    }
    return sum;
  }

  signed(): number {
    const folded = this.unsigned();
    return (folded >>> 1) ^ -(folded & 1);
  }
}

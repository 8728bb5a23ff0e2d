/** Go's encodings of numbers and text. */
import { ensure, type Target } from '../../api';
import { MAX_TEXT } from '../builtin';

/** Reads numbers of seven bits to a byte, one after another. */
export class Varints {
  constructor(
    private readonly target: Target,
    public address: bigint,
  ) {}

  next(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      ensure(scale < 2 ** 35);
      const byte = this.target.readU8(this.address++);
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }
}

/** A long one is cut, and ends in "…". */
export function textOf(target: Target, start: bigint, length: bigint | number): string {
  const text = Buffer.from(target.readMemory(start, Math.min(Number(length), MAX_TEXT))).toString();
  return length > MAX_TEXT ? `${text}…` : text;
}

/** The `string` at an address. */
export function stringAt(target: Target, address: bigint): string {
  return textOf(target, target.readPointer(address), target.readU64(address + 8n));
}

/** Text that follows its length. */
export function countedTextAt(target: Target, address: bigint): string {
  const numbers = new Varints(target, address);
  const length = numbers.next();
  return textOf(target, numbers.address, length);
}

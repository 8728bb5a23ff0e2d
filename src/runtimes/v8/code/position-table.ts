/** V8's tables from an offset in bytecode or machine code to a place in a script. */
import { ensure } from '../../../api';
import type { Layout } from '../versions';

export interface Position {
  /** In UTF-16 units from the start of the script; negative if there is none. */
  offset: number;
  /** Which inlined call the place belongs to; negative for the function itself. */
  inlining: number;
}

export interface Entry {
  codeOffset: number;
  position: Position;
}

/** Seven bits to a byte, the lowest first. Doubles hold all 47 bits of a position. */
export function* varints(bytes: Uint8Array): Generator<number, void> {
  let [value, weight] = [0, 1];
  for (const byte of bytes) {
    value += (byte & 0x7f) * weight;
    weight *= 0x80;
    if (byte & 0x80) continue;
    ensure(Number.isSafeInteger(value));
    yield value;
    [value, weight] = [0, 1];
  }
}

export function unpackPosition(bits: bigint): Position {
  const isExternal = (bits & 1n) === 1n;
  return {
    offset: isExternal ? -1 : Number((bits >> 1n) & 0x3fff_ffffn) - 1,
    inlining: Number((bits >> 31n) & 0xffffn) - 1,
  };
}

/** The last entry at or before an offset, and whether the table ends with it. */
export function entryAt(layout: Layout, table: Uint8Array, wanted: number): (Entry & { isLast: boolean }) | undefined {
  const signed = (zigzag: number): number => (zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2);
  const numbers = varints(table);
  let [codeOffset, bits, found, isLast] = [-1, 0, false, true];
  for (const first of numbers) {
    const step = Math.floor(first / 2 ** layout.positionTable.flagBits);
    isLast = codeOffset + step <= wanted;
    if (!isLast) break;
    codeOffset += step;
    bits += signed(numbers.next().value ?? 0);
    found = true;
  }
  return found ? { codeOffset, position: unpackPosition(BigInt(bits)), isLast } : undefined;
}

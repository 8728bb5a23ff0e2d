/** The numbers and the sparse arrays of a ReadyToRun image. */
import type { Target } from '../../../api';

const BLOCK_SIZE = 16;

/** The low bits of the first byte tell, by how many of them are set, how many bytes follow. */
export function readUnsigned(target: Target, address: bigint): { value: number; next: bigint } {
  const first = target.readU8(address);
  let more = 0;
  while (more < 4 && first & (1 << more)) more++;
  if (more === 4) return { value: target.readU32(address + 1n), next: address + 5n };
  let value = first >> (more + 1);
  for (let index = 1; index <= more; index++) value |= target.readU8(address + BigInt(index)) << (8 * index - more - 1);
  return { value, next: address + BigInt(more + 1) };
}

/** The address of an array's element. Each block of elements is a binary tree, which leaves out the absent ones. */
export function elementOf(target: Target, array: bigint, index: number): bigint | undefined {
  const { value: header, next: blocks } = readUnsigned(target, array);
  if (index >= header >>> 2) return undefined;
  const width = 1 << (header & 3);
  const entry = target.readMemory(blocks + BigInt(Math.floor(index / BLOCK_SIZE) * width), width);
  let node = blocks + BigInt(entry.reduceRight((offset, byte) => offset * 256 + byte, 0));
  for (let bit = BLOCK_SIZE / 2; bit > 0; bit >>= 1) {
    const { value, next } = readUnsigned(target, node);
    const [hasLow, hasHigh, rest] = [value & 1, value & 2, value >>> 2];
    if (index & bit ? hasHigh : hasLow) node = index & bit ? node + BigInt(rest) : next;
    // A node without branches is a leaf, and names its one element.
    else return !hasLow && !hasHigh && rest === index % BLOCK_SIZE ? next : undefined;
  }
  return node;
}

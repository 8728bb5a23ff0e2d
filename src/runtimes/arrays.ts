/** Reading an interpreter's arrays. */
import type { Target } from '../api';

export function readBuffer(target: Target, address: bigint, length: number): Buffer {
  const bytes = target.readMemory(address, length);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** The address of an array's element. */
export function element(array: bigint, index: number, size = 8): bigint {
  return array + BigInt(index * size);
}

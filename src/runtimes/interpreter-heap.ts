/** Reading an interpreter's objects, any of which may be half built or overwritten. */
import { MemoryError, type Target } from '../api';

/** Thrown for memory that can be read but does not hold what it should. */
export class Damaged extends Error {}

export function expect(holds: boolean): asserts holds {
  if (!holds) throw new Damaged();
}

/** `undefined` if `read` meets unreadable or damaged memory. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof MemoryError || error instanceof Damaged) return undefined;
    throw error;
  }
}

export function readBuffer(target: Target, address: bigint, length: number): Buffer {
  const bytes = target.readMemory(address, length);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** The address of an array's element. */
export function element(array: bigint, index: number, size = 8): bigint {
  return array + BigInt(index * size);
}

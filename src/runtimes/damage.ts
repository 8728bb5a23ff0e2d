/** Any of a runtime's data may be half built or overwritten. */
import { MemoryError } from '../api';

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

import { MemoryError } from '../memory-error';

/** Thrown for memory that can be read but does not hold what it should. Any of a runtime's data may be half built or overwritten. */
export class DamagedError extends Error {
  override readonly name = 'DamagedError';
}

/** Throws `DamagedError` unless the condition holds. */
export function ensure(holds: boolean): asserts holds {
  if (!holds) throw new DamagedError("The runtime's data is damaged");
}

/** The result of `read`, or `undefined` if it throws `MemoryError` or `DamagedError`. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof MemoryError || error instanceof DamagedError) return undefined;
    throw error;
  }
}

/** Yields the items as far as they can be read, and then `rest` if that was not to the end. */
export function* untilDamaged<T, Rest>(items: () => Iterable<T>, rest: Rest): Generator<T | Rest, void> {
  const iterator = attempt(() => items()[Symbol.iterator]());
  for (;;) {
    const step = iterator && attempt(() => iterator.next());
    if (!step) return void (yield rest);
    if (step.done) return;
    yield step.value;
  }
}

/** Where the GIL and `threading.RLock` keep their owners. The rows in versions.ts fill this in. */
import { defineStruct, type Struct } from '../../../api';

export interface GilLayout {
  /** One for the process, or a pointer in each interpreter, since some have their own. */
  place: { kind: 'in runtime' | 'by interpreter'; offset: bigint };
  /** `holder` is a thread state. Waiters sleep on the condition variable, or on the mutex that follows it. */
  struct: Struct<{ holder: 'pointer'; locked: 'i32'; condition: 'inline'; mutex: 'inline' }>;
}

export function gilLayout(kind: GilLayout['place']['kind'], offset: number, holder = 8): GilLayout {
  return {
    place: { kind, offset: BigInt(offset) },
    struct: defineStruct({
      holder: ['pointer', holder],
      locked: ['i32', holder + 8],
      condition: ['inline', holder + 24],
      mutex: ['inline', holder + 72],
    }),
  };
}

/**
 * How a thread sleeps on an `RLock`: on a semaphore to which the lock points, or parked, on a semaphore of its own
 * beside which it has noted the lock's address.
 */
export type LockWait = 'semaphore' | 'parked';

/** From the semaphore of a parked thread. */
export const PARKED = defineStruct({ lock: ['pointer', -8] });

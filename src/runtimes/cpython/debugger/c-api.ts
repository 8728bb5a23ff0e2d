/** Python's C API, called on the current thread. */
import type { GuestProcess } from '../../../api';
import { PROCESSORS, type Processor } from '../processors';

/** A function of the C library's that does nothing and returns 0, and that programs seldom call. */
export const IDLE_FUNCTION = 'pthread_barrierattr_destroy';

export function addressOf(guest: GuestProcess, name: string): bigint {
  const address = guest.symbol(name);
  if (address === undefined) throw new Error(`The program has no function ${name}.`);
  return address;
}

export function callApi(guest: GuestProcess, name: string, ...args: (bigint | number | string | Uint8Array)[]): bigint {
  return guest.call(addressOf(guest, name), ...args);
}

/** For a function that returns an `int`. */
export function holds(guest: GuestProcess, name: string): boolean {
  return BigInt.asUintN(32, callApi(guest, name)) !== 0n;
}

export function writePointer(guest: GuestProcess, address: bigint, value: bigint): void {
  guest.writeMemory(address, new Uint8Array(BigUint64Array.of(value).buffer));
}

/** Python's id for the current thread is that of pthreads. */
export function threadIdent(guest: GuestProcess): bigint {
  return (
    processorOf(guest).pthread((name) => guest.register(name), guest) ?? callApi(guest, 'PyThread_get_thread_ident')
  );
}

/** No session starts on a processor that is not listed. */
export function processorOf({ architecture }: GuestProcess): Processor {
  return PROCESSORS[architecture] as Processor;
}

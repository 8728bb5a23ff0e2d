/** Thrown by every read of memory that the program does not have. */
export class MemoryError extends Error {
  override readonly name = 'MemoryError';

  constructor(
    /** Where the failed read began. */
    readonly address: bigint,
  ) {
    super(`Cannot read memory at ${address < 0n ? `-0x${(-address).toString(16)}` : `0x${address.toString(16)}`}`);
  }
}

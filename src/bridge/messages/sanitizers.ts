/** What the bridge says of AddressSanitizer and its kin. */

/** Which reports stop the program. `new` leaves out the report of a signal that has had a stop of its own. */
export type SanitizerStops = 'all' | 'new' | 'none';

/** How a process ended that gdb had let go. */
export interface EndOfProcess {
  /** For a fatal signal, 128 plus its number. */
  code: number;
  signal?: { name: string; meaning: string };
}

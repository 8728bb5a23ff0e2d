/** Code that the program generates, and the user's breakpoints in it. */
import type { Hex } from './hex';

/** A call of GDB's JIT interface. Without `symfile`, the entry is withdrawn. */
export interface Registration {
  entry: Hex;
  symfile?: { address: Hex; size: number; base64?: string };
}

export type GuestLocation = { path: string; line: number } | { function: string };

/** A breakpoint that may stand for generated code. */
export interface GuestSpec {
  id: number;
  location: GuestLocation;
  condition?: string;
  /** The number of gdb's breakpoint for the same location in native code. */
  nativeNumber?: number;
}

export interface GuestPlace {
  address: Hex;
  /** Differs for each region that is or was at the address. */
  serial: number;
  name: string;
  path?: string;
  line?: number;
}

/** All the places of one breakpoint. */
export interface GuestBinding {
  id: number;
  places: GuestPlace[];
}

/** The breakpoints whose places have changed. */
export type GuestChanges = GuestBinding[];

export interface GuestUpdate {
  /** Changes with the set of breakpoints, which the host then fetches with `guest_specs`. */
  version: number;
  /** Present if the program is calling GDB's JIT interface. Otherwise the host looks for changes itself. */
  registration?: Registration;
}

/** A value for a log message, `true` or `false` for a condition, or else why there is none. */
export interface HitAnswer {
  text?: string;
  refusal?: string;
}

/** What a JIT reader knows of an address. */
export interface CodePlace {
  name: string;
  /** Of the region. */
  start: Hex;
  /** The line reaches from `from` up to `to` without a break. */
  source?: { path: string; line: number; from: Hex; to: Hex };
}

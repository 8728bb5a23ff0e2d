import type { Gdb } from './gdb';
import { address, integer, text, tuple, tuples, type MiTuple } from './mi/records';

export type Location =
  | { path: string; line: number }
  | { function: string }
  /** Anything that gdb's `break` takes. */
  | { linespec: string };

export interface GdbBreakpoint {
  number: number;
  /** Of its first location; absent while no loaded code matches. */
  bound?: { address?: bigint; path?: string; line?: number };
}

export interface BreakpointOptions {
  condition?: string;
  temporary?: boolean;
}

/** The breakpoint is pending, not refused, if its location is not loaded yet. */
export async function insertBreakpoint(
  gdb: Gdb,
  location: Location,
  options: BreakpointOptions = {},
): Promise<GdbBreakpoint> {
  const flags = ['-f', ...(options.temporary ? ['-t'] : []), ...(options.condition ? ['-c', options.condition] : [])];
  return readBreakpoint(await gdb.sendSilently('-break-insert', [...flags, ...locationArguments(location)]));
}

export async function deleteBreakpoints(gdb: Gdb, numbers: number[]): Promise<void> {
  // Without numbers, the command deletes them all.
  if (numbers.length > 0) await gdb.sendSilently('-break-delete', numbers);
}

/** Reads a reply or a notification that holds a breakpoint. */
export function readBreakpoint(fields: MiTuple): GdbBreakpoint {
  const breakpoint = tuple(fields, 'bkpt');
  const place = tuples(breakpoint, 'locations')[0] ?? breakpoint;
  const bound = { address: address(place, 'addr'), path: text(place, 'fullname'), line: integer(place, 'line') };
  return { number: integer(breakpoint, 'number') ?? 0, bound: text(place, 'addr') === '<PENDING>' ? undefined : bound };
}

function locationArguments(location: Location): (string | number)[] {
  if ('path' in location) return ['--source', location.path, '--line', location.line];
  return 'function' in location ? ['--function', location.function] : ['--', location.linespec];
}

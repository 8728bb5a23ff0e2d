/** A breakpoint as gdb describes it, and how that is read from MI. */
import { address, integer, text, texts, tuple, tuples, type MiTuple } from './records';

export interface Place {
  address?: bigint;
  function?: string;
  path?: string;
  line?: number;
  /** Set where gdb has switched the place off, since it cannot parse the breakpoint's condition there. */
  lacksCondition?: boolean;
}

export interface GdbBreakpoint {
  number: number;
  /** Empty while no loaded code matches. */
  places: Place[];
  /** While it has no place: its location as it was written, with any condition. */
  pending?: string;
  enabled: boolean;
  /** Whether it stops at a place in code, unlike a watchpoint, a catchpoint or a `dprintf`. */
  ordinary: boolean;
  temporary?: boolean;
  /** Its location and its condition, as gdb would take them again. */
  written?: { location?: string; condition?: string };
  /** How often it was reached with its condition true. */
  hits: number;
  /** How many more hits gdb is to pass over. */
  ignored: number;
  /** The lines that gdb runs at each hit. */
  commands?: string[];
  /** For a catchpoint: its event, such as `exec`. */
  catches?: string;
}

/** Reads a reply or a notification that holds a breakpoint. */
export function readBreakpoint(fields: MiTuple): GdbBreakpoint {
  const breakpoint = tuple(fields, 'bkpt') ?? {};
  const locations = tuples(breakpoint, 'locations');
  const places = (locations.length > 0 ? locations : [breakpoint])
    .filter((place) => text(place, 'addr') !== '<PENDING>')
    .map((place) => ({
      address: address(place, 'addr'),
      function: text(place, 'func'),
      path: text(place, 'fullname'),
      line: integer(place, 'line'),
      ...(text(place, 'enabled')?.startsWith('N') && { lacksCondition: true }),
    }));
  return {
    number: integer(breakpoint, 'number') ?? 0,
    places,
    pending: text(breakpoint, 'pending'),
    enabled: text(breakpoint, 'enabled') === 'y',
    ordinary: text(breakpoint, 'type') === 'breakpoint',
    temporary: text(breakpoint, 'disp') !== 'keep',
    written: { location: text(breakpoint, 'original-location'), condition: text(breakpoint, 'cond') },
    hits: integer(breakpoint, 'times') ?? 0,
    ignored: integer(breakpoint, 'ignore') ?? 0,
    commands: texts(breakpoint, 'script'),
    catches: text(breakpoint, 'catch-type'),
  };
}

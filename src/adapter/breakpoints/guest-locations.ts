import { resolve } from 'node:path';
import type { GuestLocation } from '../../bridge/protocol';
import type { Location } from '../../gdb/breakpoints';

/** What a location means in generated code, if it can mean anything there. */
export function guestLocationOf(location: Location, cwd: string): GuestLocation | undefined {
  if ('path' in location || 'function' in location) return location;
  if (!('linespec' in location)) return undefined;
  const [, path, line] = /^(.+):(\d+)$/.exec(location.linespec) ?? [];
  return path ? { path: resolve(cwd, path), line: Number(line) } : { function: location.linespec };
}

import { resolve } from 'node:path';
import type { GuestLocation, GuestPlace, GuestSpec } from '../../bridge/protocol';
import type { Location } from '../../gdb/commands/breakpoints';
import type { Backend } from '../debuggee/backend';

/** A breakpoint's side in generated code. */
export interface GuestSide {
  id: number;
  /** Present if generated code may come to match it. */
  guest?: GuestSpec;
  /** Absent until the host has said where that is. */
  inGuest?: GuestPlace[];
}

/** The breakpoints that the bridge watches generated code for. */
export class Guests<B extends GuestSide> {
  private readonly byId = new Map<number, B>();

  constructor(
    private readonly backend: Backend,
    private readonly cwd: string,
    private readonly onMoved: (breakpoint: B) => void,
  ) {}

  /** `undefined` if the location can mean nothing in generated code. */
  specFor(id: number, where: Location, condition: string | undefined, nativeNumber?: number): GuestSpec | undefined {
    const location = this.backend.bridge?.hasHooks ? guestLocationOf(where, this.cwd) : undefined;
    return location && { id, location, condition, nativeNumber };
  }

  withIds(ids: number[]): B[] {
    return ids.flatMap((id) => this.byId.get(id) ?? []);
  }

  async change(inserted: B[], deleted: B[]): Promise<void> {
    const added = inserted.flatMap((breakpoint) => breakpoint.guest ?? []);
    const removed = deleted.filter(({ id }) => this.byId.delete(id)).map(({ id }) => id);
    if (added.length + removed.length === 0) return;
    for (const breakpoint of inserted) if (breakpoint.guest) this.byId.set(breakpoint.id, breakpoint);
    const changes = await this.backend.bridge?.call('change_guest_breakpoints', { added, removed });
    // The host's own report may come later than this answer, but is never older.
    for (const { id, places } of changes ?? []) {
      const breakpoint = this.byId.get(id);
      if (breakpoint) breakpoint.inGuest ??= places;
    }
  }

  onBound(id: number, places: GuestPlace[]): void {
    const breakpoint = this.byId.get(id);
    if (!breakpoint) return;
    const summary = (list: GuestPlace[] = []): string => `${list.length} ${list[0]?.address} ${list[0]?.line}`;
    const moved = summary(breakpoint.inGuest) !== summary(places);
    breakpoint.inGuest = places;
    if (moved) this.onMoved(breakpoint);
  }
}

function guestLocationOf(location: Location, cwd: string): GuestLocation | undefined {
  if ('path' in location || 'function' in location) return location;
  if (!('linespec' in location)) return undefined;
  const [, path, line] = /^(.+):(\d+)$/.exec(location.linespec) ?? [];
  return path ? { path: resolve(cwd, path), line: Number(line) } : { function: location.linespec };
}

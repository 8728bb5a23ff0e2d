import { deleteBreakpoints, insertBreakpoint, readBreakpoint } from '../gdb/breakpoints';
import type { BreakpointOptions, GdbBreakpoint, Location } from '../gdb/breakpoints';
import { GdbError, unlessRefused, type Gdb } from '../gdb/gdb';

export interface BreakpointSpec extends BreakpointOptions {
  location: Location;
}

/** A breakpoint that the client asked for. */
export interface Breakpoint {
  id: number;
  spec: BreakpointSpec;
  /** Absent if gdb refused it. */
  inGdb?: GdbBreakpoint;
  refusal?: string;
}

/** The client's breakpoints, in groups that it replaces as a whole: one for each file, and one for functions. */
export class Breakpoints {
  private readonly groups = new Map<string, Breakpoint[]>();
  private readonly byNumber = new Map<number, Breakpoint>();
  private lastId = 0;
  private updating: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly gdb: Gdb,
    onChange: (breakpoint: Breakpoint) => void,
  ) {
    gdb.on('notification', (name, fields) => {
      if (name !== 'breakpoint-modified') return;
      const now = readBreakpoint(fields);
      const breakpoint = this.byNumber.get(now.number);
      if (!breakpoint) return;
      // gdb also sends this for each hit.
      const moved = breakpoint.inGdb?.bound?.address !== now.bound?.address;
      breakpoint.inGdb = now;
      if (moved) onChange(breakpoint);
    });
  }

  /** Resolves when gdb has every breakpoint that was asked for so far. */
  get settled(): Promise<unknown> {
    return this.updating;
  }

  /** Gives one breakpoint for each spec, in order. Those that did not change are left alone in gdb. */
  replace(group: string, specs: BreakpointSpec[]): Promise<Breakpoint[]> {
    const updated = this.updating.then(() => this.update(group, specs));
    this.updating = updated.catch(() => undefined);
    return updated;
  }

  /** The breakpoint that gdb named at a stop, and all others at the same address. */
  hitWith(number: number): Breakpoint[] {
    const hit = this.byNumber.get(number);
    const address = hit?.inGdb?.bound?.address;
    const isTwin = ({ spec, inGdb }: Breakpoint): boolean => !spec.condition && inGdb?.bound?.address === address;
    return hit ? [hit, ...[...this.byNumber.values()].filter((other) => other !== hit && isTwin(other))] : [];
  }

  private async update(group: string, specs: BreakpointSpec[]): Promise<Breakpoint[]> {
    const unclaimed = new Map<string, Breakpoint[]>();
    for (const old of this.groups.get(group) ?? []) {
      const key = JSON.stringify(old.spec);
      if (old.inGdb) unclaimed.set(key, [...(unclaimed.get(key) ?? []), old]);
    }
    const wanted = specs.map((spec) => unclaimed.get(JSON.stringify(spec))?.shift() ?? this.insert(spec));
    const stale = [...unclaimed.values()].flat().flatMap(({ inGdb }) => inGdb?.number ?? []);
    for (const number of stale) this.byNumber.delete(number);

    const [breakpoints] = await Promise.all([
      Promise.all(wanted.map((breakpoint) => Promise.resolve(breakpoint))),
      unlessRefused(deleteBreakpoints(this.gdb, stale), undefined),
    ]);
    this.groups.set(group, breakpoints);
    return breakpoints;
  }

  private async insert(spec: BreakpointSpec): Promise<Breakpoint> {
    const breakpoint: Breakpoint = { id: ++this.lastId, spec };
    try {
      breakpoint.inGdb = await insertBreakpoint(this.gdb, spec.location, spec);
      this.byNumber.set(breakpoint.inGdb.number, breakpoint);
    } catch (error) {
      if (!(error instanceof GdbError)) throw error;
      breakpoint.refusal = error.message;
    }
    return breakpoint;
  }
}

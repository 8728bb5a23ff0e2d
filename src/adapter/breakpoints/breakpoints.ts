import type { SanitizerStops } from '../../bridge/protocol';
import { messageOf } from '../../common/errors';
import { Turns } from '../../common/turns';
import { deleteBreakpoints, setEnabled, type Location } from '../../gdb/commands/breakpoints';
import type { GdbBreakpoint } from '../../gdb/mi/breakpoints';
import type { StopCause } from '../../gdb/mi/stops';
import type { NextMove } from '../../gdb/run/run-state';
import { unlessRefused } from '../../gdb/gdb';
import { readMemory } from '../../gdb/commands/memory';
import { SignalHandling } from '../../gdb/commands/signals';
import { realPath, type ClientPaths } from '../session/client-paths';
import type { RunControl } from '../run/run-control';
import type { Stop } from '../stop/stop';
import type { Backend } from '../debuggee/backend';
import type { LaunchConfig } from '../config/launch';
import { ScriptWishList, type ScriptSide } from '../scripts/wish-list';
import { bindColumn, numbersOf, type ColumnBinding } from './columns';
import { conditionFor, ConditionFailures, insertWithCondition } from './conditions';
import { Guests, type GuestSide } from './guests';
import { parseHitCondition, parseLogMessage } from './hit-rules';
import { findBuildPath } from './unbound';

export interface BreakpointSpec {
  location: Location;
  /** In the line of `location`. */
  column?: number;
  condition?: string;
  hitCondition?: string;
  logMessage?: string;
}

/** A breakpoint that the client knows. */
export interface Breakpoint extends GuestSide, ScriptSide {
  group: string;
  spec: BreakpointSpec;
  /** Absent if it was refused. */
  inGdb?: GdbBreakpoint;
  refusal?: string;
  /** Why its condition could not be evaluated at its last hit. */
  conditionFailure?: string;
  /** While this is present, `inGdb` is disabled, and only tells when the line's code comes and goes. */
  atColumn?: ColumnBinding;
  /** What gdb is to test there. */
  columnCondition?: string;
  /** For a line that has no code: the path, not on this machine, of a file of that name which has. */
  builtAs?: string;
  /** Whether it was typed in the console, so that its spec gives only its first place. */
  isTyped?: boolean;
}

export type BreakpointListener = (breakpoint: Breakpoint, change: 'new' | 'changed' | 'removed') => void;

/** The groups, besides one for each file, that the client replaces as a whole. */
export const Group = { functions: 'functions', instructions: 'instructions', data: 'data', exceptions: 'exceptions' };

/** A `break` in the console that has no code yet. The client does not know it. */
const CONSOLE_GROUP = 'console';

export const fileGroup = (path: string): string => `file ${path}`;

/** Ids outlive a restart, so they are not one debuggee's to give. */
let lastId = 0;

const keyOf = ({ location, column, condition, hitCondition, logMessage }: BreakpointSpec): string =>
  JSON.stringify([location, column, condition || '', hitCondition || '', logMessage || '']);

/** Keeps the client's breakpoints and gdb's in step, whichever side changes them. */
export class Breakpoints {
  readonly guests: Guests<Breakpoint>;
  readonly scripts: ScriptWishList<Breakpoint>;
  private readonly groups = new Map<string, Breakpoint[]>();
  private readonly byNumber = new Map<number, Breakpoint>();
  /** Those that were hit since the program last resumed. */
  private readonly justHit = new Set<Breakpoint>();
  private readonly signals: SignalHandling;
  private readonly failures: ConditionFailures;
  private signalNames: string[] | undefined;
  private sanitizerStops: SanitizerStops = 'new';
  private readonly updating = new Turns();
  private readonly movingToColumns = new Turns();

  constructor(
    private readonly backend: Backend,
    private readonly control: RunControl,
    private readonly paths: ClientPaths,
    config: LaunchConfig,
    private readonly listener: BreakpointListener,
  ) {
    this.guests = new Guests(backend, config.cwd, (breakpoint) => this.tellMoved(breakpoint));
    this.scripts = new ScriptWishList(backend, control, config, (breakpoint) => this.tellMoved(breakpoint));
    this.signals = new SignalHandling(backend.gdb);
    this.failures = new ConditionFailures(backend.gdb);
    const { events } = backend.gdb;
    events.on('breakpointCreated', ({ breakpoint }) => this.onCreated(breakpoint));
    events.on('breakpointModified', ({ breakpoint }) => this.onModified(breakpoint));
    events.on('breakpointDeleted', ({ number }) => this.onDeleted(number));
    events.on('running', () => this.justHit.clear());
    control.passOver((stop) => this.wayToColumn(stop));
  }

  /** Resolves when gdb has every breakpoint that was asked for so far. */
  get settled(): Promise<unknown> {
    return this.updating.settled;
  }

  /** Gives one breakpoint for each spec, in order. Those that did not change are left alone in gdb. */
  replace(group: string, specs: BreakpointSpec[]): Promise<Breakpoint[]> {
    return this.inTurn(() => this.update(group, specs));
  }

  /** See `SignalHandling.stopAt`. */
  stopAtSignals(names: string[] | undefined): Promise<void> {
    return this.inTurn(async () => {
      await this.signals.stopAt(names);
      this.signalNames = names;
      const { children } = this.control.driver;
      if (children) children.wantedSignals = names?.map((name) => name.toUpperCase()) ?? [];
    });
  }

  /** `languages` are the editor's ids. */
  stopAtUncaught(languages: string[]): Promise<void> {
    return this.inTurn(() => this.scripts.stopAtUncaught(languages));
  }

  async stopAtSanitizers(reports: SanitizerStops): Promise<void> {
    if (reports === this.sanitizerStops) return;
    this.sanitizerStops = reports;
    await this.inTurn(async () => this.backend.bridge?.call('stop_at_sanitizers', { reports }));
  }

  /** After a restart: sets again what an earlier run had, under the same ids. */
  async takeOver(earlier: Breakpoints): Promise<void> {
    await this.stopAtSignals(earlier.signalNames);
    await this.stopAtSanitizers(earlier.sanitizerStops);
    await this.stopAtUncaught(earlier.scripts.uncaught);
    for (const [group, old] of earlier.groups) {
      // What was watched does not exist in the new process.
      if (group === Group.data) {
        for (const breakpoint of old) this.listener(breakpoint, 'removed');
        continue;
      }
      const renewed = await this.inTurn(async () => {
        const inserted = await Promise.all(old.map((breakpoint) => this.insertAgain(breakpoint)));
        await this.changeInGuests(inserted, []);
        return inserted;
      });
      this.groups.set(group, renewed);
      for (const breakpoint of renewed) this.listener(breakpoint, 'changed');
    }
  }

  /** Runs work, which must send its commands at once, with the client's breakpoints off. */
  async suspended<T>(work: () => Promise<T>): Promise<T> {
    const { gdb } = this.backend;
    const numbers = [...this.byNumber].flatMap(([number, { inGdb }]) =>
      inGdb?.enabled || number !== inGdb?.number ? number : [],
    );
    const [, result] = await Promise.all([setEnabled(gdb, numbers, false), work(), setEnabled(gdb, numbers, true)]);
    return result;
  }

  /** Whether a stop is at a throw, a catch, a panic or a sanitizer's report. */
  isException(cause: StopCause): boolean {
    if (cause.kind === 'sanitizer') return true;
    return cause.kind === 'breakpoint' && this.byNumber.get(cause.number)?.group === Group.exceptions;
  }

  /** The breakpoint that gdb named at a stop, and all others that it counted as hit there. */
  hitWith(number: number): Breakpoint[] {
    const hit = this.byNumber.get(number);
    if (!hit || hit.group === CONSOLE_GROUP) return [];
    return [hit, ...[...this.justHit].filter((other) => other !== hit && other.group !== CONSOLE_GROUP)];
  }

  /** The client's breakpoints among those that were hit in generated code or in a script. */
  hitInGuest(ids: number[]): Breakpoint[] {
    return this.guests.withIds(ids).filter(({ group }) => group !== CONSOLE_GROUP);
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.updating.take(() => this.control.whileStopped(work));
  }

  /** A step that is under way may have written instructions into the code, which gdb must not see as it sets a breakpoint. */
  private async besideStep<T>(work: () => Promise<T>): Promise<T> {
    const { bridge } = this.backend;
    if (!bridge?.hasHooks || !this.control.isStepping) return work();
    const hide = (isHidden: boolean): Promise<unknown> =>
      unlessRefused(bridge.call('hide_entries', { isHidden }), null);
    const [, result] = await Promise.all([hide(true), work()]).finally(() => hide(false));
    return result;
  }

  private async changeInGuests(inserted: Breakpoint[], deleted: Breakpoint[]): Promise<void> {
    await this.guests.change(inserted, deleted);
    await this.scripts.change(inserted, deleted);
  }

  private async update(group: string, specs: BreakpointSpec[]): Promise<Breakpoint[]> {
    const unclaimed = (this.groups.get(group) ?? []).filter(({ inGdb, guest }) => inGdb ?? guest);
    const byKey = new Map<string, Breakpoint[]>();
    for (const old of unclaimed) {
      for (const key of keysOf(old)) byKey.set(key, [...(byKey.get(key) ?? []), old]);
    }
    const kept = new Set<Breakpoint>();
    const olds = specs.map((spec) => {
      const old = byKey.get(keyOf(spec))?.find((candidate) => !kept.has(candidate));
      if (old) kept.add(old);
      return old;
    });
    const wanted = this.besideStep(() =>
      Promise.all(specs.map(async (spec, index) => olds[index] ?? this.insert(group, spec, ++lastId))),
    );
    const dropped = unclaimed.filter((old) => !kept.has(old));
    const stale = dropped.flatMap(({ inGdb, atColumn }) => (inGdb ? [inGdb.number, ...numbersOf(atColumn)] : []));
    for (const number of stale) this.byNumber.delete(number);

    const [breakpoints] = await Promise.all([
      wanted,
      unlessRefused(deleteBreakpoints(this.backend.gdb, stale), undefined),
    ]);
    this.groups.set(group, breakpoints);
    await this.changeInGuests(
      breakpoints.filter((one) => !kept.has(one)),
      dropped,
    );
    return breakpoints;
  }

  private async insertAgain({ id, group, spec, inGdb, isTyped }: Breakpoint): Promise<Breakpoint> {
    if (!isTyped || !inGdb?.written) return this.insert(group, spec, id);
    const { location: linespec, condition } = inGdb.written;
    const location = linespec && inGdb.places.length > 1 ? { linespec } : spec.location;
    return Object.assign(await this.insert(group, { location, condition }, id), { spec, isTyped });
  }

  private async insert(group: string, spec: BreakpointSpec, id: number): Promise<Breakpoint> {
    const { gdb, bridge } = this.backend;
    const { location, condition, hitCondition, logMessage } = spec;
    const breakpoint: Breakpoint = { id, group, spec };
    try {
      const rule = {
        id,
        condition,
        hits: parseHitCondition(hitCondition),
        log: logMessage ? parseLogMessage(logMessage) : undefined,
      };
      const needsRule = !!(hitCondition?.trim() || logMessage);
      if (needsRule && !bridge) throw new Error('Hit counts and log messages need a gdb with Python.');
      // gdb would accept it, and then refuse to resume the program.
      if ('address' in location && (await readMemory(gdb, BigInt(location.address), 1)).length === 0) {
        throw new Error(`There is no code at ${location.address}.`);
      }
      if ('path' in location) this.paths.learnFile(location.path);
      const where = 'path' in location ? { ...location, path: realPath(location.path) ?? location.path } : location;
      // A region's name need not be one that gdb can parse, so this holds even if gdb refuses.
      if (group !== Group.exceptions)
        breakpoint.guest = this.guests.specFor(id, where, needsRule ? conditionFor(rule) : condition);
      if ('path' in where) this.scripts.prepare(breakpoint, { ...rule, ...where });
      // Both are sent at once, so that breakpoints get their numbers in order.
      const [, { inGdb, inForce }] = await Promise.all([
        needsRule || condition ? bridge?.call('set_hit_rule', rule) : undefined,
        insertWithCondition(this.backend, where, rule, needsRule),
      ]);
      breakpoint.inGdb = inGdb;
      this.byNumber.set(breakpoint.inGdb.number, breakpoint);
      if (breakpoint.guest) breakpoint.guest.nativeNumber = breakpoint.inGdb.number;
      this.scripts.join(breakpoint, breakpoint.inGdb);
      // The bridge evaluates in the frame's language, which gdb would not at a column.
      breakpoint.columnCondition = condition && bridge ? conditionFor(rule) : inForce;
      await this.moveToColumn(breakpoint);
      if ('path' in where && breakpoint.inGdb.places.length === 0) breakpoint.builtAs = await findBuildPath(gdb, where);
    } catch (error) {
      breakpoint.refusal = messageOf(error);
    }
    return breakpoint;
  }

  /** Again whenever the line's code has come or gone. Until a column is found, the breakpoint is one on the line. */
  private moveToColumn(breakpoint: Breakpoint): Promise<void> {
    return breakpoint.spec.column ? this.movingToColumns.take(() => this.bindAgain(breakpoint)) : Promise.resolve();
  }

  private async bindAgain(breakpoint: Breakpoint): Promise<void> {
    const { gdb } = this.backend;
    const { spec, inGdb, columnCondition, atColumn: old } = breakpoint;
    const { location, column = 1 } = spec;
    if (!('path' in location) || !inGdb || this.byNumber.get(inGdb.number) !== breakpoint) return;
    const { columns } = this.control.usersCode;
    const { places } = inGdb;
    // gdb itself moves it with its module, and into children.
    const modules = new Set(columns.positions(location.path, location.line).map(({ module }) => module));
    if (places.length === 0 || (old && modules.size === old.moduleCount)) return;
    const bound = await bindColumn(this.backend, columns, { ...location, column }, places, columnCondition);
    breakpoint.atColumn = bound;
    for (const number of numbersOf(bound)) this.byNumber.set(number, breakpoint);
    await Promise.all([setEnabled(gdb, [inGdb.number], !bound), deleteBreakpoints(gdb, numbersOf(old))]);
    for (const number of numbersOf(old)) this.byNumber.delete(number);
    if (breakpoint.inGdb) breakpoint.inGdb.enabled = !bound;
  }

  /** A library that has just been loaded can reach the line before the breakpoint has moved to its column. */
  private wayToColumn({ cause, position }: Stop): NextMove | undefined {
    const hit = cause.kind === 'breakpoint' ? this.hitWith(cause.number) : [];
    const [only] = hit;
    if (hit.length !== 1 || !only?.spec.column || cause.kind !== 'breakpoint' || cause.number !== only.inGdb?.number)
      return undefined;
    return async () => {
      await this.moveToColumn(only);
      const isThere =
        only.atColumn?.inGdb.some(({ places }) => places.some(({ address }) => address === position?.pc)) ?? true;
      return isThere ? undefined : { kind: 'continue' };
    };
  }

  /** A `break` in the console. The client takes it for its own, and sends it with the file's others from then on. */
  private onCreated(inGdb: GdbBreakpoint): void {
    if (inGdb.pending && inGdb.ordinary) return this.onCreatedPending(inGdb, inGdb.pending);
    const { path: gdbPath, line } = inGdb.places[0] ?? {};
    const path = gdbPath && this.paths.spell(gdbPath);
    // Start-up commands run again at each launch, and would pile up in the client.
    if (!path || !line || !inGdb.ordinary || inGdb.temporary || this.control.phase === 'starting') return;
    const group = fileGroup(path);
    const breakpoint = { id: ++lastId, group, spec: { location: { path, line } }, inGdb, isTyped: true };
    this.groups.set(group, [...(this.groups.get(group) ?? []), breakpoint]);
    this.byNumber.set(inGdb.number, breakpoint);
    this.listener(breakpoint, 'new');
  }

  private onCreatedPending(inGdb: GdbBreakpoint, text: string): void {
    const [linespec = '', condition] = text.split(/ if (.*)/);
    const [id, location] = [++lastId, { linespec }];
    const guest = this.guests.specFor(id, location, condition, inGdb.number);
    const breakpoint: Breakpoint = { id, group: CONSOLE_GROUP, spec: { location }, inGdb, guest };
    if (guest && 'path' in guest.location) {
      const { path, line } = guest.location;
      this.scripts.prepare(breakpoint, {
        id,
        path: realPath(path) ?? path,
        line,
        condition,
        hits: parseHitCondition(''),
      });
      this.scripts.join(breakpoint, inGdb);
    }
    this.byNumber.set(inGdb.number, breakpoint);
    this.inTurn(() => this.changeInGuests([breakpoint], [])).catch(() => undefined);
  }

  private onModified(now: GdbBreakpoint): void {
    const breakpoint = this.byNumber.get(now.number);
    if (!breakpoint) return;
    // gdb also sends this for each hit.
    const copies = breakpoint.atColumn?.inGdb ?? [];
    const copy = copies.findIndex(({ number }) => number === now.number);
    if (copy < 0 && now.number !== breakpoint.inGdb?.number) return;
    const before = copies[copy] ?? breakpoint.inGdb ?? now;
    if (copy >= 0) copies[copy] = now;
    else breakpoint.inGdb = now;
    if (now.hits > before.hits && before.ignored === 0) this.justHit.add(breakpoint);
    const { conditionFailure } = breakpoint;
    if (now.hits > before.hits) breakpoint.conditionFailure = this.failures.take();
    if (breakpoint.spec.column && copy < 0 && before.places.length !== now.places.length)
      this.inTurn(() => this.moveToColumn(breakpoint)).then(
        () => this.tellMoved(breakpoint),
        () => undefined,
      );
    else if (addressesOf(before) !== addressesOf(now) || breakpoint.conditionFailure !== conditionFailure)
      this.tellMoved(breakpoint);
  }

  private tellMoved(breakpoint: Breakpoint): void {
    if (breakpoint.group !== CONSOLE_GROUP) this.listener(breakpoint, 'changed');
  }

  private onDeleted(number: number): void {
    const breakpoint = this.byNumber.get(number);
    if (!breakpoint) return;
    const all = [breakpoint.inGdb?.number ?? number, ...numbersOf(breakpoint.atColumn)];
    for (const one of all) this.byNumber.delete(one);
    const others = all.filter((one) => one !== number);
    this.inTurn(() =>
      Promise.all([this.changeInGuests([], [breakpoint]), deleteBreakpoints(this.backend.gdb, others)]),
    ).catch(() => undefined);
    if (breakpoint.group === CONSOLE_GROUP) return;
    this.groups.set(breakpoint.group, this.groups.get(breakpoint.group)?.filter((other) => other !== breakpoint) ?? []);
    this.listener(breakpoint, 'removed');
  }
}

function addressesOf({ places }: GdbBreakpoint): string {
  return places.map(({ address, lacksCondition }) => `${address} ${lacksCondition}`).join();
}

/** A client sends a breakpoint back with the place that it asked for, or with the place that it was moved to. */
function keysOf({ spec, inGdb, inGuest, inScript, atColumn }: Breakpoint): Set<string> {
  const line = (inGdb?.places[0] ?? inGuest?.[0] ?? inScript)?.line;
  const moved =
    'path' in spec.location && line
      ? [{ ...spec, location: { ...spec.location, line }, column: atColumn?.column }]
      : [];
  return new Set([spec, ...moved].map(keyOf));
}

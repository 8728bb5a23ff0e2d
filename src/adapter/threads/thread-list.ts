/** The threads of one stop, real and logical, with what their names are to tell. */
import type { SchedulerReport, StatusFacts, ThreadQuery, ThreadReport, Unlisted } from '../../bridge/protocol';
import { listThreads } from '../../gdb/commands/threads';
import { unlessRefused } from '../../gdb/gdb';
import type { Stop } from '../stop/stop';
import { findCycles } from './deadlocks';

export type { ThreadQuery };

export interface ShownThread {
  /** `Stop.stack` takes it, a logical thread's too. */
  id: number;
  /** The whole name, as the Call Stack shows it: `title`, and `status` in brackets. */
  name: string;
  /** Who it is, without its state. */
  title: string;
  /** `title` without the name that a script gave it. */
  ownName: string;
  /** Such as `waits for the GIL, held by …`. */
  status?: string;
  /** The real thread itself, or for a logical one a real thread of its process. */
  carrier: number;
  /** The name that a script gave a real thread. */
  scriptName?: string;
  /** For a logical thread, the name of the hook that lists it. */
  scheduler?: string;
  /** `owner` is a thread's id. */
  waitsFor?: { what?: string; owner?: number };
}

export interface ThreadList {
  /** The real threads in gdb's order, and then the logical ones. */
  threads: ShownThread[];
  /** For each scheduler that has more than are listed: what it calls them, and how many more if it knows. */
  unlisted: (Unlisted & { scheduler: string; plural: string })[];
  /** Each is a cycle of ids, in which every thread waits for the next. */
  deadlocks: number[][];
}

const DEADLOCK_MARK = 'deadlock: ';

/** The status of a thread in a cycle, for under a heading that has said "deadlock" already. */
export function statusInDeadlock({ status = '' }: ShownThread): string {
  return status.slice(DEADLOCK_MARK.length);
}

/** A thread before its name is worded. */
interface Entry extends Omit<ShownThread, 'name' | 'ownName' | 'status' | 'waitsFor'> {
  states: string[];
  wait?: { what?: string; owner?: number; timed?: boolean; isRoutine?: boolean };
}

export async function readThreads(stop: Stop, query: ThreadQuery): Promise<ThreadList> {
  const reports = await readReports(stop, query);
  const real = await listThreads(stop.backend, reports[0]?.report.named);
  const entries = new Map<number, Entry>(
    real.map(({ id, name }) => [id, { id, title: name, carrier: id, states: [] }]),
  );
  const unlisted: ThreadList['unlisted'] = [];
  for (const { carrier, report } of reports) {
    const byOsId = new Map(report.osIds.map(([id, osId]) => [osId, id]));
    for (const [id, { osId = 0, ...wait }] of report.waits) {
      const entry = entries.get(id);
      // Most programs' main threads spend their lives in a join.
      if (entry) entry.wait = { ...wait, owner: byOsId.get(osId), isRoutine: wait.what === undefined };
    }
    for (const one of report.schedulers) {
      addScheduled(stop, entries, carrier, one, byOsId);
      if (one.unlisted) unlisted.push({ scheduler: one.scheduler, plural: one.plural, ...one.unlisted });
    }
  }
  const deadlocks = findCycles(entries.keys(), (id) => {
    const wait = entries.get(id)?.wait;
    return wait?.timed ? undefined : wait?.owner;
  });
  const deadlocked = new Set(deadlocks.flat());
  const threads = [...entries.values()].map((entry) => word(entry, entries, deadlocked.has(entry.id)));
  return { threads, unlisted, deadlocks };
}

/** Turning to another process makes hooks start afresh, which is too slow for a step. So only a pause asks them all. */
async function readReports(stop: Stop, query: ThreadQuery): Promise<{ carrier: number; report: ThreadReport }[]> {
  const { bridge, gdb } = stop.backend;
  if (!bridge) return [];
  const carriers = new Map([[gdb.inferiors.pidOf(stop.thread), stop.thread]]);
  for (const thread of stop.cause.kind === 'pause' ? gdb.inferiors.threads : [])
    if (!carriers.has(gdb.inferiors.pidOf(thread))) carriers.set(gdb.inferiors.pidOf(thread), thread);
  const method = query.text === undefined && query.occasion !== 'search' ? 'thread_report' : 'thread_search';
  const args = (): { query: ThreadQuery; afterStep: boolean } => {
    const afterStep = bridge.readAhead.isAfterStep;
    return { query: { ...query, occasion: query.occasion ?? (afterStep ? 'step' : 'stop') }, afterStep };
  };
  const read = async (carrier: number): Promise<{ carrier: number; report: ThreadReport }[]> => {
    const report = await unlessRefused(bridge.call(method, args, { thread: carrier }), undefined);
    return report ? [{ carrier, report }] : [];
  };
  return (await Promise.all([...carriers.values()].map(read))).flat();
}

function addScheduled(
  { backend: { gdb, stackView } }: Stop,
  entries: Map<number, Entry>,
  carrier: number,
  { scheduler, statuses, threads }: SchedulerReport,
  byOsId: Map<number, number>,
): void {
  const ids = new Map<string | undefined, number>();
  for (const { key, name, hasRegisters } of stackView.isRaw ? [] : threads) {
    const id = gdb.logicalThreads.idOf(JSON.stringify([gdb.inferiors.pidOf(carrier), scheduler, key]));
    gdb.logicalThreads.add({ id, scheduler, key, name, carrier, hasRegisters });
    ids.set(key, id);
    entries.set(id, { id, title: name, carrier, scheduler, states: [] });
  }
  const apply = (id: number | undefined, { name, state, waitsFor }: StatusFacts = {}): void => {
    const entry = entries.get(id ?? 0);
    if (!entry) return;
    if (state) entry.states.push(state);
    if (name && !entry.scheduler) entry.scriptName ??= name;
    if (!waitsFor) return;
    const { what, osId, key, timed } = waitsFor;
    const owner = osId === undefined ? ids.get(key) : byOsId.get(osId);
    if (what !== undefined || owner !== undefined) entry.wait = { what, owner, timed };
  };
  for (const [id, status] of statuses) apply(id, status);
  for (const { key, status } of threads) apply(ids.get(key), status);
}

function word(entry: Entry, entries: Map<number, Entry>, isDeadlocked: boolean): ShownThread {
  const { states, wait: given, ...facts } = entry;
  const wait = given?.isRoutine && !isDeadlocked ? undefined : given;
  const owner = entries.get(wait?.owner ?? 0);
  const whom = owner && (owner === entry ? 'itself' : titleOf(owner));
  const waits = wait && `waits for ${[wait.what, whom].filter(Boolean).join(', held by ')}`;
  const said = [...states, ...(waits ? [waits] : [])].join('; ');
  const status = (isDeadlocked ? DEADLOCK_MARK + said : said) || undefined;
  const title = titleOf(entry);
  return {
    ...facts,
    title,
    ownName: entry.title,
    name: status ? `${title} (${status})` : title,
    status,
    waitsFor: wait && { what: wait.what, owner: wait.owner },
  };
}

/** The kernel's name stays in front. If it is the script's, cut at 15 bytes and perhaps within a letter, that takes its place. */
function titleOf({ title, scriptName }: Entry): string {
  if (!scriptName) return title;
  // A core has no names, and gdb then gives a handle.
  const nameless = /^(?:Thread 0x\w+ \()?LWP (\d+)\)?$/.exec(title);
  if (nameless) return `${scriptName} [${nameless[1]}]`;
  const [, osName = title, osId = ''] = /^(.*)( \[\d+\])$/s.exec(title) ?? [];
  return scriptName.startsWith(osName.replace(/\ufffd+$/, '')) ? `${scriptName}${osId}` : `${title} ${scriptName}`;
}

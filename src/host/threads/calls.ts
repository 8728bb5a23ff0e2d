/** Answers the bridge's questions about schedulers. */
import type { Scheduler } from '../../api';
import { toHex } from '../../bridge/protocol';
import type { BridgeCalls, LogicalFacts, SavedRegisters, SchedulerReport, ThreadQuery } from '../../bridge/protocol';
import { Cache } from '../caches';
import type { HostContext } from '../context';
import type { LoadedHook } from '../loading/loader';
import { Nonsense, refusePromise, show } from '../process/guard';
import { Machine } from '../target/machine';
import type { CheckedStatus, CheckedThread } from './checks';
import { Schedule } from './schedule';

/** How many of a thread's rows a search looks at. */
const SEARCHED_FRAMES = 50;
/** How many threads beyond the limit are listed because others wait for them. */
const MAX_OWNERS = 100;

export const THREAD_IS_GONE = 'its scheduler no longer lists it';

export function threadCalls(context: HostContext): Pick<BridgeCalls, 'scheduled_threads' | 'saved_registers'> {
  return {
    scheduled_threads: (query) => context.active.schedulers.map((scheduler) => reportOf(scheduler, query, context)),
    saved_registers: ({ scheduler, key }) => savedRegisters(Schedule.named(context, scheduler), key, context),
  };
}

function reportOf(scheduler: LoadedHook<Scheduler>, query: ThreadQuery, context: HostContext): SchedulerReport {
  const schedule = Schedule.of(context, scheduler);
  const all = schedule.threadsFor(query.occasion);
  const { found, isWanted } = choose(schedule, all, query);
  const shown = new Map(found.map((thread) => [thread.key, thread]));
  // Whoever is waited for is listed too, so that a wait has a name, and a cycle is whole.
  const room = query.limit + MAX_OWNERS;
  const follow = ({ facts, owner }: CheckedStatus): typeof facts => {
    if (owner && !shown.has(owner.key) && shown.size < room) shown.set(owner.key, owner);
    return facts;
  };
  const real = scheduler.hook.threadStatus ? context.target.threads() : [];
  const statuses = real.flatMap((thread): SchedulerReport['statuses'] => {
    const status = schedule.statusOfReal(thread);
    return status ? [[thread.id, follow(status)]] : [];
  });
  const threads: LogicalFacts[] = [];
  for (const thread of shown.values()) {
    const { key, name, hasRegisters } = thread;
    const status = schedule.statusOf(thread);
    threads.push({ key, name, hasRegisters, status: status && follow(status) });
  }
  const hasMore = take(all(), (thread) => !shown.has(thread.key) && isWanted(thread), 1).length > 0;
  const total = hasMore && query.text === undefined ? schedule.count() : undefined;
  const count = total !== undefined && total > threads.length ? total - threads.length : undefined;
  const { plural } = scheduler.hook;
  return {
    scheduler: scheduler.name,
    plural: typeof plural === 'string' ? plural : 'logical threads',
    statuses,
    threads,
    unlisted: hasMore ? { count } : schedule.whyIncomplete(query.occasion),
  };
}

type Test = (thread: CheckedThread) => boolean;

function choose(
  schedule: Schedule,
  all: () => Iterable<CheckedThread>,
  { limit, text }: ThreadQuery,
): { found: CheckedThread[]; isWanted: Test } {
  const by = (isWanted: Test): ReturnType<typeof choose> => ({ found: take(all(), isWanted, limit), isWanted });
  if (text === undefined) return by(() => true);
  const matches = (name: string): boolean => name.toLowerCase().includes(text.toLowerCase());
  const isNamed: Test = ({ name }) => matches(name);
  // Names cost little, and stacks much.
  if (take(all(), isNamed, 1).length > 0) return by(isNamed);
  const known = new Cache();
  return by((thread) => known.remember(thread, () => hasFrame(schedule, thread, matches)));
}

function take(threads: Iterable<CheckedThread>, isWanted: Test, limit: number): CheckedThread[] {
  const found: CheckedThread[] = [];
  if (limit === 0) return found;
  for (const thread of threads) if (isWanted(thread) && found.push(thread) >= limit) break;
  return found;
}

function hasFrame(schedule: Schedule, thread: CheckedThread, matches: (name: string) => boolean): boolean {
  let searched = 0;
  for (const name of schedule.frameNamesOf(thread)) {
    if (matches(name)) return true;
    if (++searched >= SEARCHED_FRAMES) break;
  }
  return false;
}

function savedRegisters(schedule: Schedule | undefined, key: string, { channel, caches }: HostContext): SavedRegisters {
  const found = schedule?.find(key);
  if (!schedule || !found) return { problem: THREAD_IS_GONE };
  const machine = Machine.current(channel, caches);
  const saved = schedule.run(() => numbered(found.thread.registers?.(), machine));
  return saved ? { saved } : { problem: 'its saved registers cannot be read' };
}

function numbered(given: unknown, machine: Machine): Extract<SavedRegisters, { saved: unknown }>['saved'] {
  refusePromise(given, 'registers');
  const values = new Map<number, bigint>();
  for (const [name, value] of Object.entries(Object(given) as object)) {
    const { number, size } = machine.register(name);
    if (typeof value !== 'bigint') throw new Nonsense(`gave ${show(value)} for the register ${name}, not a bigint`);
    values.set(number, BigInt.asUintN(8 * size, value));
  }
  const first = ['pc', 'sp'].map((name) => machine.register(name).number);
  if (!first.every((number) => values.has(number)))
    throw new Nonsense(`returned ${show(given)} from registers(). It must have pc and sp`);
  return [...new Set([...first, ...values.keys()])].map((number) => [number, toHex(values.get(number) ?? 0n)]);
}

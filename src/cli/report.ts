/** What `framewright backtrace` knows of a stop. text-report.ts and json-report.ts print it. */
import type { Stop } from '../adapter/stop/stop';
import { readThreads, type ShownThread, type ThreadList, type ThreadQuery } from '../adapter/threads/thread-list';
import type { Exit, StopCause } from '../gdb/commands/execution';
import { isLogical } from '../gdb/state/logical-threads';
import { StackReader, type Extent } from './stack-reader';

export interface ReportedThread extends ShownThread {
  stack: StackReader;
}

export interface Report extends ThreadList {
  stoppedThread: number;
  cause: StopCause;
  threads: ReportedThread[];
  /** Set if the stack is that of a fault which the program had a handler for: how the program ended after it. */
  exit?: Exit;
  /** Whether that handler took care of the fault, as far as is known. Otherwise it ended the program. */
  wasHandled?: boolean;
}

/** Its stacks are read while it is printed, so the program has to stay at the stop. */
export async function openReport(stop: Stop, extent: Extent, query: ThreadQuery): Promise<Report> {
  const { inferiors } = stop.backend.gdb;
  const list = await readThreads(stop, { ...query, occasion: query.limit > 0 ? 'search' : 'step' });
  // The processes above one that stopped are only waiting for it. A pause is for all of them.
  const isOfInterest = ({ carrier }: ShownThread): boolean =>
    stop.cause.kind === 'pause' || inferiors.pidOf(carrier) === inferiors.pidOf(stop.thread);
  const others = new Set(list.threads.filter((thread) => !isOfInterest(thread)).map(({ id }) => id));
  const numberOf = numbering(list.threads);
  return {
    stoppedThread: stop.thread,
    cause: stop.cause,
    threads: list.threads.filter(isOfInterest).map(({ id, waitsFor, ...thread }) => ({
      ...thread,
      id: numberOf(id),
      waitsFor: waitsFor && { ...waitsFor, owner: waitsFor.owner && numberOf(waitsFor.owner) },
      stack: new StackReader(stop, id, extent),
    })),
    unlisted: list.unlisted,
    deadlocks: list.deadlocks
      .filter((cycle) => !cycle.every((id) => others.has(id)))
      .map((cycle) => cycle.map(numberOf)),
  };
}

/** The adapter's ids for logical threads have ten digits. In a report they go on from gdb's numbers. */
function numbering(threads: ShownThread[]): (id: number) => number {
  const highest = threads.reduce((most, { id }) => (isLogical(id) ? most : Math.max(most, id)), 0);
  const logical = threads.filter(({ id }) => isLogical(id));
  const numbers = new Map(logical.map(({ id }, index) => [id, highest + 1 + index]));
  return (id) => numbers.get(id) ?? id;
}

/** A report of the stopped thread alone, which lasts after the program has gone on. */
export async function keepReport(stop: Stop, extent: Extent): Promise<Report> {
  const report = await openReport(stop, extent, { limit: 0 });
  const threads = report.threads.filter(({ id }) => id === stop.thread);
  for (const { stack } of threads) await stack.readAll();
  return { ...report, threads, unlisted: [], deadlocks: [] };
}

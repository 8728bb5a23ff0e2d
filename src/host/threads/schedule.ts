import { attempt, type Frame, type Scheduler, type Searching, type Thread } from '../../api';
import type { ThreadQuery, Unlisted } from '../../bridge/protocol';
import type { HostContext } from '../context';
import type { LoadedHook } from '../loading/loader';
import { iteratorOf } from '../stack/filtering';
import { checkStatus, checkSuspendedFrame, checkThread, type CheckedStatus, type CheckedThread } from './checks';
import { SearchBudget } from './search-budget';

/** Ends a list that never would. */
const MAX_THREADS = 2_000_000;
const BROKEN = Symbol('broken');

/** What one scheduler says at one stop. It is asked no further than the answers are read, and for each thread once. */
export class Schedule {
  /** Set once the list has broken off, or has led in a circle. */
  private isDamaged = false;
  /** Set while the scheduler stands in the middle of a search of memory. */
  private isUnfinished = false;
  private slices = 0;
  private readonly listed: CheckedThread[] = [];
  private readonly listedKeys = new Set<string>();
  /** Also those that are known only as the owner of a wait. */
  private readonly byKey = new Map<string, CheckedThread>();
  private source: Iterator<CheckedThread | Searching | typeof BROKEN> | undefined;

  static of(context: HostContext, scheduler: LoadedHook<Scheduler>): Schedule {
    return context.caches.stop.remember(`schedule ${scheduler.id}`, () => new Schedule(context, scheduler));
  }

  /** `undefined` if no such scheduler is active any more. */
  static named(context: HostContext, name: string): Schedule | undefined {
    const scheduler = context.active.schedulers.find((one) => one.name === name);
    return scheduler && Schedule.of(context, scheduler);
  }

  private constructor(
    private readonly context: HostContext,
    private readonly scheduler: LoadedHook<Scheduler>,
  ) {}

  /** Gives the threads as often as it is called, all within what the occasion allows a search of memory. */
  threadsFor(occasion: ThreadQuery['occasion']): () => Iterable<CheckedThread> {
    const mayGoOn = this.budget.open(occasion, this.slices);
    return () => this.threads(mayGoOn);
  }

  /** Why the list is not whole, although it has been read to its end. */
  whyIncomplete(occasion: ThreadQuery['occasion']): Unlisted | undefined {
    if (this.isDamaged) return { isDamaged: true };
    return this.budget.reportsUnfinished(occasion, this.isUnfinished) ? { isUnfinished: true } : undefined;
  }

  find(key: string): CheckedThread | undefined {
    const mayGoOn = this.budget.open('search', this.slices);
    while (!this.byKey.has(key) && this.pull(mayGoOn));
    return this.byKey.get(key);
  }

  count(): number | undefined {
    const { hook, entry } = this.scheduler;
    const count = this.run(() => hook.countLogicalThreads?.(this.context.target, entry.options));
    return Number.isSafeInteger(count) ? count : undefined;
  }

  statusOfReal(thread: Thread): CheckedStatus | undefined {
    const { hook, entry } = this.scheduler;
    return this.readStatus(() => hook.threadStatus?.(thread, this.context.target, entry.options));
  }

  statusOf({ thread }: CheckedThread): CheckedStatus | undefined {
    return this.readStatus(() => thread.status?.());
  }

  /** Returns whether they were read to their end. */
  *framesOf({ thread }: CheckedThread): Generator<Frame, boolean> {
    const { guard } = this.context;
    const check = (value: unknown): Frame =>
      checkSuspendedFrame(value, (work, fallback) => guard.run(this.scheduler.id, work, () => fallback));
    for (const frame of this.each(() => thread.frames?.() ?? [], 'frames', check)) {
      if (frame === BROKEN) return false;
      yield frame;
    }
    return true;
  }

  /** For a search, most of whose time would go into checking whole rows. */
  *frameNamesOf({ thread }: CheckedThread): Generator<string, void> {
    const nameOf = (frame: unknown): string => String((Object(frame) as Frame).name);
    for (const name of this.each(() => thread.frames?.() ?? [], 'frames', nameOf)) if (name !== BROKEN) yield name;
  }

  /** Runs the hook's code. Unreadable memory is no fault of the hook's. */
  run<T>(work: () => T): T | undefined {
    return this.context.guard.run(
      this.scheduler.id,
      () => attempt(work),
      () => undefined,
    );
  }

  private readStatus(ask: () => unknown): CheckedStatus | undefined {
    const status = this.run(() => checkStatus(ask()));
    if (status?.owner && !this.byKey.has(status.owner.key)) this.byKey.set(status.owner.key, status.owner);
    return status;
  }

  private get budget(): SearchBudget {
    return this.context.caches.process.remember(`search budget ${this.scheduler.id}`, () => new SearchBudget());
  }

  private *threads(mayGoOn: (slices: number) => boolean): Generator<CheckedThread, void> {
    for (let index = 0, thread; (thread = this.listed[index] ?? this.pull(mayGoOn)); index++) yield thread;
  }

  private pull(mayGoOn: (slices: number) => boolean): CheckedThread | undefined {
    const { hook, entry } = this.scheduler;
    const list = (): unknown => (hook.logicalThreads ? hook.logicalThreads(this.context.target, entry.options) : []);
    if (this.isDamaged) return undefined;
    this.source ??= this.each(list, 'logicalThreads', (item) => (item === 'searching' ? item : checkThread(item)));
    let thread: CheckedThread | Searching | typeof BROKEN = 'searching';
    while (thread === 'searching') {
      if (!mayGoOn(this.slices)) return undefined;
      const step = this.source.next();
      this.isUnfinished = step.value === 'searching';
      if (step.done) return undefined;
      this.slices += Number(this.isUnfinished);
      thread = step.value;
    }
    if (thread === BROKEN || this.listedKeys.has(thread.key) || this.listed.length >= MAX_THREADS)
      return void (this.isDamaged = true);
    this.budget.hasListed = true;
    this.listed.push(thread);
    this.listedKeys.add(thread.key);
    this.byKey.set(thread.key, thread);
    return thread;
  }

  /** Each item has the hook's whole time limit. */
  private *each<T>(
    list: () => unknown,
    method: string,
    check: (value: unknown) => T,
  ): Generator<T | typeof BROKEN, void> {
    let items: Iterator<unknown> | undefined;
    for (;;) {
      const step = this.run(() => {
        const next = (items ??= iteratorOf(list(), method)).next();
        return next.done ? {} : { item: check(next.value) };
      });
      if (!step) return void (yield BROKEN);
      if (step.item === undefined) return;
      yield step.item;
    }
  }
}

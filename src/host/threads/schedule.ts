import { attempt, type Frame, type Scheduler, type Thread } from '../../api';
import type { HostContext } from '../context';
import type { LoadedHook } from '../loading/loader';
import { iteratorOf } from '../stack/filtering';
import { checkStatus, checkSuspendedFrame, checkThread, type CheckedStatus, type CheckedThread } from './checks';

/** Ends a list that never would. */
const MAX_THREADS = 2_000_000;
const BROKEN = Symbol('broken');

/** What one scheduler says at one stop. It is asked no further than the answers are read, and for each thread once. */
export class Schedule {
  /** Set once the list has broken off, or has led in a circle. */
  isDamaged = false;
  private readonly listed: CheckedThread[] = [];
  private readonly listedKeys = new Set<string>();
  /** Also those that are known only as the owner of a wait. */
  private readonly byKey = new Map<string, CheckedThread>();
  private source: Iterator<CheckedThread | typeof BROKEN> | undefined;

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

  *threads(): Generator<CheckedThread, void> {
    for (let index = 0, thread; (thread = this.listed[index] ?? this.pull()); index++) yield thread;
  }

  find(key: string): CheckedThread | undefined {
    while (!this.byKey.has(key) && this.pull());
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

  private pull(): CheckedThread | undefined {
    const { hook, entry } = this.scheduler;
    const list = (): unknown => (hook.logicalThreads ? hook.logicalThreads(this.context.target, entry.options) : []);
    if (this.isDamaged) return undefined;
    const step = (this.source ??= this.each(list, 'logicalThreads', checkThread)).next();
    if (step.done) return undefined;
    const thread = step.value;
    if (thread === BROKEN || this.listedKeys.has(thread.key) || this.listed.length >= MAX_THREADS)
      return void (this.isDamaged = true);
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

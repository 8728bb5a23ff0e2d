import { writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { BUNDLE_POSITION, HostDescriptor, type Culprit } from '../../hooks/protocol';
import { report } from './descriptors';
import { endForOverrun, now, type Deadline } from './deadline';

/** A hook returned something that it must not. The message completes a sentence whose subject is the hook. */
export class Nonsense extends Error {
  constructor(
    problem: string,
    /** A stack trace that points into the hook's code. */
    readonly site?: string,
  ) {
    super(problem);
  }
}

/** The thread that a hook was working on has been killed, which is no fault of the hook's. */
export class ThreadEnded extends Error {}

/**
 * The most that one request to gdb counts against a hook's time, in milliseconds. Reading a large
 * program's symbols is not the hook's fault, but an endless loop of reads is.
 */
const MAX_CHARGE_FOR_GDB = 2;

/** What a hook has done since it was loaded. */
export interface Usage {
  frames: number;
  calls: number;
  milliseconds: number;
}

const unused = (): Usage => ({ frames: 0, calls: 0, milliseconds: 0 });

/** Runs hooks' code: keeps the time, notes who is running, and reports each fault once. */
export class Guard {
  /** 0 while our own code runs. */
  private running = 0;
  /** The time that the running call had left at the moment `since`. */
  private remaining = Infinity;
  private since = 0;
  /** By id. */
  private usages = [unused()];
  /** That of whoever has been running from `since` on. */
  private charged = unused();
  private readonly reported = new Set<string>();
  private readonly breadcrumb = new Uint32Array(1);

  constructor(
    private readonly deadline: Deadline,
    private readonly timeout: number,
  ) {}

  /** Gives the id under which a culprit's code is to be run. */
  enrol(culprit: Culprit): number {
    const id = this.usages.push(unused()) - 1;
    report({ type: 'culprit', id, culprit });
    return id;
  }

  usage(id: number): Usage {
    return this.usages[id] ?? unused();
  }

  /** For calls that only show the user what hooks do. */
  uncounted<T>(work: () => T): T {
    const counted = this.usages;
    this.usages = counted.map(unused);
    try {
      return work();
    } finally {
      this.usages.splice(0, counted.length, ...counted);
    }
  }

  /** Runs one call of a hook. If it throws, the fault is reported and `fallback` gives the result. */
  run<T>(id: number, call: () => T, fallback: () => T, timeout = this.timeout): T {
    this.usage(id).calls++;
    const outcome = this.as(id, timeout, () => {
      try {
        return { value: call() };
      } catch (error) {
        // Still on the hook's time, since what it threw may have getters.
        this.fault(id, error);
        return undefined;
      }
    });
    return outcome ? outcome.value : fallback();
  }

  /** Runs work that a hook asked for but that is not its own, such as producing its next input frame. */
  aside<T>(work: () => T): T {
    return this.as(0, Infinity, work);
  }

  waitForGdb<T>(request: () => T): T {
    if (this.running === 0) return request();
    const start = now();
    const remaining = this.remaining - (start - this.since);
    this.start(Infinity);
    try {
      return request();
    } finally {
      this.start(remaining - Math.min(now() - start, MAX_CHARGE_FOR_GDB));
    }
  }

  /** Notes who is running, for the adapter to read if the host dies. */
  writeBreadcrumb(): void {
    if (this.breadcrumb[0] === this.running) return;
    this.breadcrumb[0] = this.running;
    writeSync(HostDescriptor.breadcrumb, this.breadcrumb, 0, 4, 0);
  }

  fault(id: number, error: unknown): void {
    if (error instanceof ThreadEnded) return;
    const { problem, stack } = describeFault(error);
    // One fault that recurs with other addresses or values in its message is still one fault.
    const key = `${id} ${stack?.match(BUNDLE_POSITION)?.[0] ?? problem.replace(/\d\w*|['{[].*/gs, '')}`;
    if (this.reported.has(key)) return;
    this.reported.add(key);
    report({ type: 'fault', id, problem, stack });
  }

  private as<T>(id: number, timeout: number, work: () => T): T {
    const outer = this.running;
    const outerRemaining = this.remaining - (now() - this.since);
    this.switchTo(id, timeout);
    try {
      return work();
    } finally {
      this.switchTo(outer, outerRemaining);
    }
  }

  private switchTo(id: number, remaining: number): void {
    this.running = id;
    // Our own code between two calls of one hook is short, and not worth two system calls.
    if (id !== 0) this.writeBreadcrumb();
    this.start(remaining);
  }

  private start(remaining: number): void {
    this.remaining = remaining;
    const time = now();
    this.charged.milliseconds += time - this.since;
    this.charged = this.usage(this.running);
    this.since = time;
    this.deadline.set(this.running, this.since + remaining);
    // A hook that spends its time in many short requests is seldom running when the watchdog looks.
    if (remaining < 0) endForOverrun(this.running, this.timeout, new Error().stack);
  }
}

/** `problem` completes a sentence whose subject is the hook. */
export function describeFault(error: unknown): { problem: string; stack?: string } {
  if (error instanceof Nonsense) return { problem: error.message, stack: error.site };
  return { problem: `threw ${describeThrown(error)}`, stack: error instanceof Error ? String(error.stack) : undefined };
}

function describeThrown(error: unknown): string {
  return error instanceof Error ? `${error.name}: ${error.message}` : show(error);
}

/** A short rendering of a value, for messages. */
export function show(value: unknown): string {
  return inspect(value, { depth: 0, breakLength: Infinity, maxStringLength: 60, maxArrayLength: 3 }).slice(0, 120);
}

export function refusePromise(result: unknown, method: string): void {
  if (typeof (result as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function') {
    throw new Nonsense(`returned a promise from ${method}(). Hooks are synchronous: remove "async"`);
  }
}

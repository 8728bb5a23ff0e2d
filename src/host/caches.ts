import type { GuestStop, LogicalView, ProgramState } from '../bridge/protocol';

export class Cache extends Map<unknown, unknown> {
  remember<T>(key: unknown, compute: () => T): T {
    if (this.has(key)) return this.get(key) as T;
    const value = compute();
    this.set(key, value);
    return value;
  }
}

/** Everything that the host remembers about the program, sorted by how long it stays true. */
export class Caches {
  /** Until the program runs or its memory changes. */
  stop = new Cache();
  /** Until a file is loaded or unloaded. */
  modules = new Cache();
  /** Until the process is replaced. */
  process = new Cache();
  /** Whether gdb is in the middle of unwinding a frame, and so has no frames to offer. */
  unwinding = false;
  /** The frame in which expressions are evaluated unless another is named. */
  selectedLevel = 0;
  private state: ProgramState | undefined;

  get threadId(): number {
    return this.state?.thread ?? 0;
  }

  /** Names the program that the current process is running. */
  get image(): string {
    return this.state?.image ?? '';
  }

  get guestStop(): GuestStop | undefined {
    return this.state?.guestStop;
  }

  /** Present while the current thread is a logical one. */
  get logical(): LogicalView | undefined {
    return this.state?.logical;
  }

  /** Gives work the limits that it would have while gdb unwinds. */
  withoutFrames<T>(work: () => T): T {
    const outer = this.unwinding;
    this.unwinding = true;
    try {
      return work();
    } finally {
      this.unwinding = outer;
    }
  }

  update(state: ProgramState): void {
    if (state.memory !== this.state?.memory) this.stop = new Cache();
    if (state.modules !== this.state?.modules) this.modules = new Cache();
    if (state.process !== this.state?.process) this.process = new Cache();
    this.state = state;
  }
}

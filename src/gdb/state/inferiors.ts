/** The processes that gdb is debugging, and their threads. `Gdb` updates this before anyone hears of a change. */
import type { GdbEvent } from '../events';

/** The inferior that the session began with. */
export const FIRST_INFERIOR = 'i1';

export class Inferiors {
  /** By gdb's name for the inferior, such as `i1`. */
  private readonly pids = new Map<string, number>();
  private readonly inferiorOfThread = new Map<number, string>();

  get processes(): number[] {
    return [...this.pids.values()];
  }

  get threads(): number[] {
    return [...this.inferiorOfThread.keys()];
  }

  /** The process of a thread, or any process if that thread is gone. */
  pidOf(thread: number): number | undefined {
    return this.pids.get(this.inferiorOfThread.get(thread) ?? '') ?? this.pids.values().next().value;
  }

  /** Whether a process is another than the one that the session began with. */
  isChild(pid: number): boolean {
    return this.pids.get(FIRST_INFERIOR) !== pid;
  }

  /** The number by which gdb's commands know a process's inferior. */
  numberOf(pid: number): number | undefined {
    const [inferior] = [...this.pids].find(([, one]) => one === pid) ?? [];
    return inferior === undefined ? undefined : Number(inferior.slice(1));
  }

  update(event: GdbEvent): void {
    if (event.kind === 'processStarted') this.pids.set(event.inferior, event.pid);
    else if (event.kind === 'processExited') this.pids.delete(event.inferior);
    else if (event.kind === 'threadCreated') this.inferiorOfThread.set(event.thread, event.inferior);
    else if (event.kind === 'threadExited') this.inferiorOfThread.delete(event.thread);
  }
}

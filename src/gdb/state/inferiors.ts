/** The processes that gdb is debugging, and their threads. `Gdb` updates this before anyone hears of a change. */
import type { GdbEvent } from '../events';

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

  update(event: GdbEvent): void {
    if (event.kind === 'processStarted') this.pids.set(event.inferior, event.pid);
    else if (event.kind === 'processExited') this.pids.delete(event.inferior);
    else if (event.kind === 'threadCreated') this.inferiorOfThread.set(event.thread, event.inferior);
    else if (event.kind === 'threadExited') this.inferiorOfThread.delete(event.thread);
  }
}

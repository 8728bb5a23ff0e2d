import type { Gdb } from '../gdb';
import { integer, text } from '../mi/records';

/** The processes that gdb is debugging, and their threads, as its notifications tell. */
export class Inferiors {
  /** By gdb's name for the inferior, such as `i1`. */
  private readonly pids = new Map<string, number>();
  private readonly groupOfThread = new Map<number, string>();

  constructor(gdb: Gdb) {
    gdb.on('notification', (name, fields) => {
      if (name === 'thread-group-started') this.pids.set(text(fields, 'id') ?? '', integer(fields, 'pid') ?? 0);
      else if (name === 'thread-group-exited') this.pids.delete(text(fields, 'id') ?? '');
      else if (name === 'thread-created')
        this.groupOfThread.set(integer(fields, 'id') ?? 0, text(fields, 'group-id') ?? '');
      else if (name === 'thread-exited') this.groupOfThread.delete(integer(fields, 'id') ?? 0);
    });
  }

  get processes(): number[] {
    return [...this.pids.values()];
  }

  get threads(): number[] {
    return [...this.groupOfThread.keys()];
  }

  /** The process of a thread, or any process if that thread is gone. */
  pidOf(thread: number): number | undefined {
    return this.pids.get(this.groupOfThread.get(thread) ?? '') ?? this.pids.values().next().value;
  }
}

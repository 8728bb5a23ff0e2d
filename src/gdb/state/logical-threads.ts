/** The logical threads that have an id. gdb knows none of them, so the bridge's view of one wraps each command about it. */
import type { LogicalChoice } from '../../bridge/protocol';

/** Far above gdb's numbers, and within DAP's 32 bits. */
const FIRST_ID = 2 ** 30;

export interface LogicalThread extends LogicalChoice {
  name: string;
  /** A real thread of its process. */
  carrier: number;
  /** Whether gdb unwinds it. */
  hasRegisters: boolean;
}

export const isLogical = (thread: number): boolean => thread >= FIRST_ID;

export class LogicalThreads {
  private lastId = FIRST_ID;
  /** Those of this stop and of the last that had any, so that a thread keeps its id from step to step. */
  private ids = new Map<string, number>();
  private earlierIds = new Map<string, number>();
  private readonly known = new Map<number, LogicalThread>();

  /** `identity` is the same for a thread at every stop. */
  idOf(identity: string): number {
    const id = this.ids.get(identity) ?? this.earlierIds.get(identity) ?? ++this.lastId;
    this.ids.set(identity, id);
    return id;
  }

  add(thread: LogicalThread): void {
    this.known.set(thread.id, thread);
  }

  find(id: number): LogicalThread | undefined {
    return this.known.get(id);
  }

  /** At a resume, after which any of them may run or end. */
  forget(): void {
    if (this.ids.size > 0) [this.earlierIds, this.ids] = [this.ids, new Map<string, number>()];
    this.known.clear();
  }
}

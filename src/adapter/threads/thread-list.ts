/** The threads of one stop, real and logical, with what their names are to tell. */
import { listThreads } from '../../gdb/commands/threads';
import type { Stop } from '../stop/stop';

export interface ShownThread {
  /** `Stop.stack` takes it, a logical thread's too. */
  id: number;
  /** The whole name, as the Call Stack shows it: `title`, and `status` in brackets. */
  name: string;
  /** Who it is, without its state. */
  title: string;
  /** Such as `waits for the GIL, held by …`. */
  status?: string;
  /** The real thread itself, or for a logical one a real thread of its process. */
  carrier: number;
  /** The name that a script gave a real thread. */
  scriptName?: string;
  /** For a logical thread, the name of the hook that lists it. */
  scheduler?: string;
  /** `owner` is a thread's id. */
  waitsFor?: { what?: string; owner?: number };
}

export interface ThreadList {
  /** The real threads in gdb's order, and then the logical ones. */
  threads: ShownThread[];
  /** For each scheduler that has more than are listed: what it calls them, and how many more if it knows. */
  unlisted: { scheduler: string; plural: string; count?: number }[];
  /** Each is a cycle of ids, in which every thread waits for the next. */
  deadlocks: number[][];
}

export interface ThreadQuery {
  /** How many logical threads each scheduler may list. */
  limit: number;
  /** Lists only logical threads that have this text in their name, or in that of one of their frames. */
  text?: string;
}

export async function readThreads(stop: Stop, _query: ThreadQuery): Promise<ThreadList> {
  const real = await listThreads(stop.backend);
  return { threads: real.map(({ id, name }) => ({ id, name, title: name, carrier: id })), unlisted: [], deadlocks: [] };
}

/** What a DAP client is told of threads: the list, a search in it, deadlocks, and that logical threads are gone. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { isLogical } from '../../gdb/state/logical-threads';
import type { DebuggeeParts } from '../debuggee/parts';
import { formatLines } from '../stop/stack-text';
import type { Stop } from '../stop/stop';
import { readThreads, statusInDeadlock, type ThreadList, type ThreadQuery } from './thread-list';

export const SEARCH_COMMAND = 'info logical-threads';

/** In milliseconds. Through a quick step the list stays as it is, and so does not flicker. */
const STALE_AFTER = 500;

type Unlisted = ThreadList['unlisted'][number];

export class ClientThreads {
  /** It holds until the program runs, since each search may have to read every thread. */
  private search: { stop: Stop; text: string } | undefined;
  /** The threads that stand for those which are left out, with the text of their one row. */
  private readonly notices = new Map<number, string>();
  private listed: number[] = [];
  private reported = new Set<string>();

  constructor(private readonly debuggee: DebuggeeParts) {
    let timer: NodeJS.Timeout | undefined;
    debuggee.backend.gdb.events.on('running', () => {
      clearTimeout(timer);
      if (this.listed.length > 0) timer = setTimeout(() => this.withdraw(), STALE_AFTER).unref();
    });
  }

  async list(stop: Stop): Promise<DAP.Thread[]> {
    const { threads, unlisted, deadlocks } = await this.read(stop);
    this.reportDeadlocks(threads, deadlocks);
    this.notices.clear();
    const text = this.searchAt(stop);
    const standIns = (stop.backend.stackView.isRaw ? [] : unlisted).map((one, index) => {
      const id = stop.backend.gdb.logicalThreads.idOf(`notice ${index}`);
      this.notices.set(id, adviceOn(one, text));
      return { id, name: describeUnlisted(one) };
    });
    const all = [...threads.map(({ id, name }) => ({ id, name })), ...standIns];
    this.listed = all.map(({ id }) => id).filter(isLogical);
    return all;
  }

  /** For a thread that only stands for others. */
  noticeOf(thread: number): string | undefined {
    return this.notices.get(thread);
  }

  /** Makes the list show the logical threads that have a text, or with none the first ones again. Gives it as lines. */
  async find(stop: Stop, text: string): Promise<{ text: string; count: number }> {
    if (stop.backend.stackView.isRaw) throw new Error('The raw stack has no logical threads. Switch it off first.');
    this.search = text ? { stop, text } : undefined;
    const { threads, unlisted } = await this.read(stop, 'search');
    const logical = threads.filter(({ id }) => isLogical(id));
    // With its focus kept, since only a stop tells VS Code that a new thread is not running.
    this.debuggee.listener.stacksChanged?.(stop, true);
    const none = text ? `No logical thread was found for "${text}".` : 'There are no logical threads.';
    const lines = [...logical.map(({ name }) => name), ...unlisted.map(describeUnlisted)];
    return { text: formatLines(lines.length > 0 ? lines : [none]).trimEnd(), count: logical.length };
  }

  private searchAt(stop: Stop): string | undefined {
    return this.search?.stop === stop ? this.search.text : undefined;
  }

  private read(stop: Stop, occasion?: ThreadQuery['occasion']): Promise<ThreadList> {
    return readThreads(stop, { limit: this.debuggee.config.maxLogicalThreads, text: this.searchAt(stop), occasion });
  }

  /** Once for as long as each lasts. */
  private reportDeadlocks(threads: ThreadList['threads'], deadlocks: number[][]): void {
    const keyOf = (cycle: number[]): string => cycle.toSorted().join();
    for (const cycle of deadlocks.filter((one) => !this.reported.has(keyOf(one)))) {
      const members = cycle.flatMap((id) => threads.find((thread) => thread.id === id) ?? []);
      const lines = members.map((thread) => `  ${thread.title} ${statusInDeadlock(thread)}`);
      this.debuggee.listener.output('gdb', formatLines(['Deadlock:', ...lines]));
    }
    this.reported = new Set(deadlocks.map(keyOf));
  }

  private withdraw(): void {
    if (this.debuggee.control.phase === 'running') this.debuggee.listener.threadsGone?.(this.listed.splice(0));
  }
}

function describeUnlisted({ plural, count, isDamaged, isUnfinished }: Unlisted): string {
  if (isUnfinished) return `The search for ${plural} is unfinished…`;
  if (isDamaged) return `The list of ${plural} is damaged`;
  return count === undefined ? `More ${plural}…` : `${count} more ${plural}…`;
}

function adviceOn({ plural, isDamaged, isUnfinished }: Unlisted, text: string | undefined): string {
  if (isUnfinished) return `To search on, type "${SEARCH_COMMAND}${text ? ` ${text}` : ''}" in the Debug Console`;
  if (isDamaged) return `More ${plural} may exist: their list breaks off, or is cyclic`;
  return `To find ${text ? 'fewer' : 'them'}, type "${SEARCH_COMMAND} TEXT" in the Debug Console`;
}

import type { FrameBatch } from '../../bridge/protocol';
import { Turns } from '../../common/turns';
import { listFramesOverMi } from '../../gdb/commands/threads';
import { isLogical } from '../../gdb/state/logical-threads';
import { FrameWalk } from '../../hooks/frame-walk';
import type { FilterCalls, RowPage } from '../../hooks/protocol';
import { endRow, plainRow, RowMaker, type Row } from '../../hooks/rows';
import type { Backend } from '../debuggee/backend';

/** Keeps each MI message small, whatever the client asks for. */
const MAX_BATCH = 2000;

/** One thread's stack at one stop, read no further than it is asked for. */
export class ThreadStack {
  private readonly walk = new FrameWalk();
  private readonly maker = new RowMaker();
  private readonly plainRows: Row[] = [];
  /** These differ from the plain ones where a gdb script has a frame filter. */
  private readonly shownRows: Row[] = [];
  /** Pages are asked for at the same time, but a walk goes on from where it stands. */
  private readonly reading = new Turns();

  constructor(
    private readonly backend: Backend,
    readonly thread: number,
  ) {}

  /** The rows as the user sees them. */
  async page(start: number, count: number): Promise<RowPage> {
    if (this.backend.stackView.isRaw && !isLogical(this.thread)) return this.unfilteredPage(start, count);
    const rows: Row[] = [];
    let last = false;
    while (!last && rows.length < count) {
      const [from, size] = [start + rows.length, Math.min(count - rows.length, MAX_BATCH)];
      const page = (await this.pageFromHooks(from, size)) ?? (await this.pageOf(this.shownRows, from, size));
      rows.push(...page.rows);
      last = page.last;
    }
    if (start === 0 && !isLogical(this.thread)) this.backend.hookLines.noteTopRow(rows[0]);
    return { rows, last };
  }

  /** One row for each of gdb's frames. */
  unfilteredPage(start: number, count: number): Promise<RowPage> {
    return isLogical(this.thread) ? this.page(start, count) : this.pageOf(this.plainRows, start, count);
  }

  /** `undefined` if no filter is active. */
  async callFilters<M extends keyof FilterCalls>(
    method: M,
    args: Parameters<FilterCalls[M]>[0],
  ): Promise<ReturnType<FilterCalls[M]> | undefined> {
    const { bridge } = this.backend;
    if (!bridge?.hasHooks) return undefined;
    const result = await bridge.call(
      method === 'runExpression' ? 'run_filters' : 'call_filters',
      { method, args },
      { thread: this.thread },
    );
    return (result ?? undefined) as ReturnType<FilterCalls[M]> | undefined;
  }

  /** `undefined` if no hook has anything to add to gdb's frames, which then come in the same answer. */
  private pageFromHooks(start: number, count: number): Promise<RowPage | undefined> | undefined {
    const { backend, walk, thread } = this;
    const { bridge } = backend;
    if (!bridge?.hasHooks) return undefined;
    return this.reading.take(async () => {
      const answer = await bridge.call('stack_page', { start, count, walked: walk.length }, { thread });
      if ('batch' in answer) return void (walk.end ?? this.append(answer.batch));
      // Only a host can read a logical thread.
      const page = (answer.page as RowPage | null) ?? { rows: [endRow('hooks are off')].slice(start), last: true };
      backend.hookLines.noteRowsFromHost(page.rows);
      return page;
    });
  }

  private pageOf(rows: Row[], start: number, count: number): Promise<RowPage> {
    return this.reading.take(async () => {
      const end = start + count;
      while (!this.walk.end && rows.length < end) this.append(await this.fetch(Math.min(end - rows.length, MAX_BATCH)));
      return { rows: rows.slice(start, end), last: !!this.walk.end && end >= rows.length };
    });
  }

  private fetch(count: number): Promise<FrameBatch> {
    const { gdb, bridge } = this.backend;
    const start = this.walk.length;
    return (
      bridge?.call('frames', { start, count }, { thread: this.thread }) ??
      listFramesOverMi(gdb, this.thread, start, count)
    );
  }

  private append(batch: FrameBatch): void {
    for (const physical of this.walk.accept(batch)) {
      this.plainRows.push(plainRow(physical));
      for (const frame of this.maker.framesFor(physical))
        for (const { row } of this.maker.rowsOf(frame)) this.shownRows.push(row);
    }
    const reason = this.walk.end?.reason;
    if (reason) for (const rows of [this.plainRows, this.shownRows]) rows.push(endRow(reason));
  }
}

/** One thread's stack for a report. It is read as far as it is printed, and keeps what it has read. */
import { trustedPage } from '../adapter/core/core-file';
import { placeOf } from '../adapter/stop/stack-text';
import type { Stop } from '../adapter/stop/stop';
import type { Row } from '../hooks/rows';
import { readLocals, type Locals } from './locals';

/** gdb takes longer to reach a frame the deeper it is. So past this row, only the first of equal calls has variables. */
const ROWS_WITH_LOCALS = 1000;
const AWAITED_BY = 'Awaited by';

export interface Extent {
  /** The most rows of a thread. */
  rows: number;
  hasLocals: boolean;
}

export class StackReader {
  readonly rows: Row[] = [];
  /** For each row, the index of the first that has the same name and place. */
  readonly firstLike: number[] = [];
  /** Set once no more rows will come; `cut` if the stack has more. */
  end: 'whole' | 'cut' | undefined;
  private readonly firstByKey = new Map<string, number>();
  private readonly locals = new Map<number, Locals>();

  /** The stack is taken to start at its row `top`. */
  constructor(
    private readonly stop: Stop,
    private readonly thread: number,
    private readonly extent: Extent,
    private readonly top = 0,
  ) {}

  async readUpTo(length: number): Promise<void> {
    const { stop, rows, extent } = this;
    if (this.end || length <= rows.length) return;
    // One row past the limit tells whether there are more.
    const count = Math.min(length, extent.rows + 1) - rows.length;
    const page = await trustedPage(stop.backend, stop.stack(this.thread), this.top + rows.length, count);
    const room = extent.rows - rows.length;
    for (const row of page.rows.slice(0, room)) {
      const key = keyOf(row);
      if (!this.firstByKey.has(key)) this.firstByKey.set(key, rows.length);
      this.firstLike.push(this.firstByKey.get(key) ?? rows.length);
      rows.push(row);
    }
    if (page.rows.length > room) this.end = 'cut';
    else if (page.last || page.rows.length < count) this.end = 'whole';
  }

  /** `undefined` for a row whose variables are not to be shown. */
  async localsAt(index: number): Promise<Locals | undefined> {
    const row = this.rows[index];
    if (!this.extent.hasLocals || !row || row.hint === 'label') return undefined;
    if (index >= ROWS_WITH_LOCALS && this.firstLike[index] !== index) return undefined;
    const address = { index: this.top + index, name: row.name };
    const locals =
      this.locals.get(index) ?? (await readLocals(this.stop, { stack: this.stop.stack(this.thread), address, row }));
    this.locals.set(index, locals);
    return locals;
  }

  /** Reads everything now, so that the program can go on. */
  async readAll(): Promise<void> {
    await this.readUpTo(Infinity);
    if (this.extent.hasLocals) for (const index of this.rows.keys()) await this.localsAt(index);
  }
}

/** The same for rows that are printed alike. */
export function keyOf(row: Row): string {
  // Such a label may name the task that waits, and each of a server's requests has its own.
  if (row.hint === 'label' && row.suspended && row.name.startsWith(AWAITED_BY)) return AWAITED_BY;
  return `${row.hint}\0${row.name}\0${placeOf(row, (path) => path)}`;
}

/** The lines under a thread's heading. They come a page at a time, so that a deep stack shows its top at once. */
import { basename } from 'node:path';
import type { ShortPaths } from '../adapter/stop/short-paths';
import { printable, RowTable } from '../adapter/stop/stack-text';
import { MAX_FRAMES } from '../hooks/frame-walk';
import type { Row } from '../hooks/rows';
import { rowPainter, type Paint } from './colours';
import { Folder, LONG_STACK, type Folding, type Part } from './folding';
import type { Locals } from './locals';
import type { Repeat } from './repeats';
import { keyOf, type StackReader } from './stack-reader';

const PAGE = 10_000;
/** The most functions or modules that a line about several rows names. */
const MAX_NAMED = 4;
const OPTIMIZED_OUT = '<optimized out>';

export interface Style {
  folding: Folding;
  paths: ShortPaths;
  paint: Paint;
}

export class StackLines {
  hasFoldedPlumbing = false;
  private readonly values: string[] = [];

  constructor(
    private readonly stack: StackReader,
    private readonly style: Style,
    private readonly hasCrashed = false,
  ) {}

  /** Reads the first page. Stacks whose keys differ are not the same. */
  async keyOfTop(): Promise<string> {
    await this.stack.readUpTo(LONG_STACK + 1);
    return this.stack.rows
      .slice(0, LONG_STACK + 1)
      .map(keyOf)
      .join('\n');
  }

  /** Once the text has been made: the same for stacks with the same rows and the same variables. */
  get key(): string {
    return [this.stack.end, ...this.stack.rows.map(keyOf), ...this.values].join('\n');
  }

  async *text(): AsyncGenerator<string, void> {
    const { stack, style } = this;
    const note = (text: string): string => `${table.indent}${style.paint('dim', text)}\n`;
    await stack.readUpTo(LONG_STACK + 1);
    const folder = new Folder(stack, style.folding, this.hasCrashed);
    const table = new RowTable(stack.end ? stack.rows.length : MAX_FRAMES, style.paths, rowPainter(style.paint));
    let isCounting = false;
    for (; ; await stack.readUpTo(stack.rows.length + PAGE)) {
      const parts = folder.take();
      // A dot for each page shows progress. Only a write tells us that a reader such as `head` has left.
      if (parts.length === 0 && !stack.end) yield `${isCounting ? '' : table.indent}.`;
      else if (isCounting) yield '\n';
      isCounting = parts.length === 0;

      const rowOf = ({ kind, start }: Part): Row | undefined => (kind === 'row' ? stack.rows[start] : undefined);
      for (const row of parts.map(rowOf)) if (row) table.makeRoomFor(row);
      let text = '';
      for (const part of parts) {
        const row = rowOf(part);
        if (row) text += `${table.line(row, part.start)}\n${await this.variablesAt(part.start, table.indent)}`;
        else text += note(`... ${printable(part.kind === 'repeat' ? this.ofRepeat(part) : this.ofPlumbing(part))}`);
      }
      if (text) yield text;
      if (stack.end) break;
    }
    if (stack.end === 'cut') yield note('... more rows follow; --limit 0 prints them all');
  }

  private async variablesAt(index: number, indent: string): Promise<string> {
    const locals = await this.stack.localsAt(index);
    if (!locals) return '';
    const lines = describeLocals(locals).map(printable);
    this.values.push(...lines.map((line) => `${index} ${line}`));
    return lines.map((line) => `${indent}    ${line}\n`).join('');
  }

  private ofPlumbing({ start, end }: Part): string {
    this.hasFoldedPlumbing = true;
    const modules = this.stack.rows
      .slice(start, end)
      .flatMap(({ frame, guest }) => (guest === undefined && frame?.module ? basename(frame.module) : []));
    const names = [...new Set(modules)];
    return `${end - start} rows of plumbing${names.length > 0 ? ` in ${firstFew(names)}` : ''}`;
  }

  private ofRepeat({ start, end, period }: Repeat): string {
    const rows = this.stack.rows.slice(start, end);
    if (period === undefined) return `${rows.length} rows repeat calls from above: ${firstFew(tally(rows))}`;
    const turns = rows.length / period;
    const times = `${turns} more ${turns === 1 ? 'time' : 'times'}`;
    if (period === 1) return `the row above repeats ${times}`;
    // The rows above may be folded, or be repeats themselves, so they are named as well as numbered.
    const calls = rows.slice(0, period).filter(({ hint }) => hint !== 'label');
    const own = calls.filter(({ hint }) => hint === 'normal');
    const names = firstFew([...new Set((own.length > 0 ? own : calls).map(({ name }) => name))]);
    return `rows ${start - period} to ${start - 1} repeat ${times} (${rows.length} rows): ${names}`;
  }
}

function describeLocals({ variables, isTruncated }: Locals): string[] {
  // An optimised function can have dozens of these.
  const lost = variables.filter(({ value }) => value === OPTIMIZED_OUT);
  const lines = variables.filter((one) => !lost.includes(one)).map(({ name, value }) => `${name} = ${value}`);
  if (lost.length > 0) lines.push(`${lost.map(({ name }) => name).join(', ')} = ${OPTIMIZED_OUT}`);
  return isTruncated ? [...lines, '... and more variables'] : lines;
}

/** The most frequent first, and plumbing last. */
function tally(rows: Row[]): string[] {
  const counts = new Map<string, { count: number; rank: number }>();
  for (const { name, hint } of rows)
    counts.set(name, { count: (counts.get(name)?.count ?? 0) + 1, rank: hint === 'normal' ? 0 : 1 });
  return [...counts]
    .sort(([, a], [, b]) => a.rank - b.rank || b.count - a.count)
    .map(([name, { count }]) => `${name} (${count})`);
}

function firstFew(names: string[]): string {
  const rest = names.length - MAX_NAMED;
  return `${names.slice(0, MAX_NAMED).join(', ')}${rest > 0 ? ` and ${rest} more` : ''}`;
}

/** A stack as text, for the terminal and the clipboard. */
import { basename, relative } from 'node:path';
import type { Row } from '../../hooks/rows';
import { ShortPaths } from './short-paths';

/** Longer names push their place to the right rather than widen every line. */
const MAX_NAME_COLUMN = 48;

/** Colours a part of a row's line. */
export type RowPainter = (part: 'number' | 'name' | 'place', text: string, row: Row) => string;

/** Lays a stack's rows out in columns, which widen as more rows come. */
export class RowTable {
  private readonly numberWidth: number;
  private nameWidth = 0;

  constructor(
    rowCount: number,
    private readonly paths: ShortPaths,
    private readonly paint: RowPainter = (_part, text) => text,
  ) {
    this.numberWidth = String(rowCount).length + 1;
  }

  /** What puts a line under the rows' names. */
  get indent(): string {
    return ' '.repeat(this.numberWidth + 3);
  }

  makeRoomFor(row: Row): void {
    const { length } = titleOf(row);
    if (row.hint !== 'label' && length <= MAX_NAME_COLUMN) this.nameWidth = Math.max(this.nameWidth, length);
  }

  line(row: Row, index: number): string {
    const { paint } = this;
    if (row.hint === 'label') return `${this.indent}${paint('name', `-- ${printable(row.name)}`, row)}`;
    const number = paint('number', `#${index}`.padEnd(this.numberWidth), row);
    const title = titleOf(row);
    const place = printable(placeOf(row, (path) => this.paths.of(path)));
    const gap = ' '.repeat(Math.max(this.nameWidth - title.length, 0) + 2);
    return `  ${number} ${paint('name', title, row)}${place && gap + paint('place', place, row)}`;
  }
}

/** Every row. Files in `folder` are named from there. */
export function formatStack(rows: Row[], folder: string): string {
  const table = new RowTable(rows.length, new ShortPaths(folder));
  for (const row of rows) table.makeRoomFor(row);
  return rows.map((row, index) => `${table.line(row, index)}\n`).join('');
}

/** In the form of gdb's `frame`. */
export function formatFrame(row: Row, folder: string): string {
  const nearby = (path: string): string => (path.startsWith(`${folder}/`) ? relative(folder, path) : path);
  return printable(`#${row.frame?.level}  ${row.name}${row.source ? ` at ${placeOf(row, nearby)}` : ''}`);
}

function titleOf({ name, hint }: Row): string {
  return printable(hint === 'subtle' ? `  ${name}` : name);
}

export function placeOf({ source, frame, detached }: Row, spell: (path: string) => string): string {
  if (!source && detached) return '';
  if (!source) return `${frame?.pc ?? ''}${frame?.module ? ` in ${basename(frame.module)}` : ''}`;
  return `${spell(source.path)}:${source.line}${source.column ? `:${source.column}` : ''}`;
}

export function formatLines(lines: string[]): string {
  return lines.map((line) => `${printable(line).trimEnd()}\n`).join('');
}

/** Names come from the debugged program, which must not get to drive the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

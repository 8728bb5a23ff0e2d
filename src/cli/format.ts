import { basename, relative } from 'node:path';
import type { StopCause } from '../gdb/execution';
import type { GdbThread } from '../gdb/threads';
import type { Row } from '../hooks/rows';

export interface Report {
  stoppedThread: number;
  cause: StopCause;
  threads: (GdbThread & { rows: Row[] })[];
}

/** Longer names push their place to the right rather than widen every line. */
const MAX_NAME_COLUMN = 48;

export function formatJson({ threads }: Report): string {
  const describe = ({ name, hint, frame, source }: Row): object => ({
    name,
    hint,
    ...frame,
    source: source && { path: source.path, line: source.line, column: source.column },
  });
  return `${JSON.stringify({ threads: threads.map(({ id, name, rows }) => ({ id, name, frames: rows.map(describe) })) })}\n`;
}

export function formatText({ threads, stoppedThread, cause }: Report): string {
  const why = cause.kind === 'signal' ? `got ${cause.signal.name} (${cause.signal.meaning})` : 'stopped here';
  const blocks = threads.map(({ id, name, rows }) => {
    const lines = [`Thread ${id} "${name}"${id === stoppedThread ? ` ${why}` : ''}:`, ...formatRows(rows)];
    return lines.map((line) => `${printable(line).trimEnd()}\n`).join('');
  });
  return blocks.join('\n');
}

function formatRows(rows: Row[]): string[] {
  const title = ({ name, hint }: Row): string => (hint === 'subtle' ? `  ${name}` : name);
  const fitting = rows.filter(({ hint }) => hint !== 'label').map((row) => title(row).length);
  const nameWidth = fitting.reduce((width, length) => (length > MAX_NAME_COLUMN ? width : Math.max(width, length)), 0);
  const numberWidth = String(rows.length).length + 1;
  return rows.map((row, index) =>
    row.hint === 'label'
      ? `  ${''.padEnd(numberWidth)} -- ${row.name}`
      : `  ${`#${index}`.padEnd(numberWidth)} ${title(row).padEnd(nameWidth)}  ${placeOf(row)}`,
  );
}

function placeOf({ source, frame }: Row): string {
  if (!source) return `${frame?.pc ?? ''}${frame?.module ? ` in ${basename(frame.module)}` : ''}`;
  const nearby = source.path.startsWith(`${process.cwd()}/`) ? relative('.', source.path) : source.path;
  return `${nearby}:${source.line}${source.column ? `:${source.column}` : ''}`;
}

/** Names come from the debugged program, which must not get to drive the terminal. */
function printable(line: string): string {
  return line.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

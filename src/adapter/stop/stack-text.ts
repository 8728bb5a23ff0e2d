/** A stack as text, for the terminal and the clipboard. */
import { basename, relative } from 'node:path';
import type { Row } from '../../hooks/rows';

/** Longer names push their place to the right rather than widen every line. */
const MAX_NAME_COLUMN = 48;

/** Files in `folder` are named from there. */
export function formatRows(rows: Row[], folder: string): string[] {
  const title = ({ name, hint }: Row): string => (hint === 'subtle' ? `  ${name}` : name);
  const fitting = rows.filter(({ hint }) => hint !== 'label').map((row) => title(row).length);
  const nameWidth = fitting.reduce((width, length) => (length > MAX_NAME_COLUMN ? width : Math.max(width, length)), 0);
  const numberWidth = String(rows.length).length + 1;
  return rows.map((row, index) =>
    row.hint === 'label'
      ? `  ${''.padEnd(numberWidth)} -- ${row.name}`
      : `  ${`#${index}`.padEnd(numberWidth)} ${title(row).padEnd(nameWidth)}  ${placeOf(row, folder)}`,
  );
}

/** In the form of gdb's `frame`. */
export function formatFrame(row: Row, folder: string): string {
  return printable(`#${row.frame?.level}  ${row.name}${row.source ? ` at ${placeOf(row, folder)}` : ''}`);
}

function placeOf({ source, frame, detached }: Row, folder: string): string {
  if (!source && detached) return '';
  if (!source) return `${frame?.pc ?? ''}${frame?.module ? ` in ${basename(frame.module)}` : ''}`;
  const nearby = source.path.startsWith(`${folder}/`) ? relative(folder, source.path) : source.path;
  return `${nearby}:${source.line}${source.column ? `:${source.column}` : ''}`;
}

export function formatLines(lines: string[]): string {
  return lines.map((line) => `${printable(line).trimEnd()}\n`).join('');
}

/** Names come from the debugged program, which must not get to drive the terminal. */
function printable(line: string): string {
  return line.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

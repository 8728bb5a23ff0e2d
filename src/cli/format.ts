import { formatLines, formatRows } from '../adapter/stack-text';
import type { StopCause } from '../gdb/execution';
import type { GdbThread } from '../gdb/threads';
import type { Row } from '../hooks/rows';

export interface Report {
  stoppedThread: number;
  cause: StopCause;
  threads: (GdbThread & { rows: Row[] })[];
}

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
    const lines = [
      `Thread ${id} "${name}"${id === stoppedThread ? ` ${why}` : ''}:`,
      ...formatRows(rows, process.cwd()),
    ];
    return formatLines(lines);
  });
  return blocks.join('\n');
}

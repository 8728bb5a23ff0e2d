import { describeSanitizerStop } from '../adapter/exceptions/sanitizer';
import { formatLines, formatRows } from '../adapter/stop/stack-text';
import { describeExit, type Exit, type StopCause } from '../gdb/commands/execution';
import type { GdbThread } from '../gdb/commands/threads';
import type { Row } from '../hooks/rows';

export interface Report {
  stoppedThread: number;
  cause: StopCause;
  threads: (GdbThread & { rows: Row[] })[];
  /** Set if the stack is that of a fault which the program had a handler for: how the program ended after it. */
  exit?: Exit;
  /** Whether that handler took care of the fault, as far as is known. Otherwise it ended the program. */
  wasHandled?: boolean;
}

export function formatJson({ threads, cause, exit, wasHandled }: Report): string {
  const describe = ({ name, hint, frame, source, guest, detached }: Row): object => ({
    name,
    hint,
    ...frame,
    source: source && { path: source.path, line: source.line, column: source.column },
    guest,
    detached,
  });
  const json = {
    threads: threads.map(({ id, name, rows }) => ({ id, name, frames: rows.map(describe) })),
    handledSignal: wasHandled && cause.kind === 'signal' ? cause.signal.name : undefined,
    sanitizerReport: cause.kind === 'sanitizer' ? cause.report : undefined,
    exitCode: exit?.code,
  };
  return `${JSON.stringify(json)}\n`;
}

export function formatText({ threads, stoppedThread, cause, exit, wasHandled }: Report): string {
  const signal = cause.kind === 'signal' && `${cause.signal.name} (${cause.signal.meaning})`;
  const finding = cause.kind === 'sanitizer' && `got ${describeSanitizerStop(cause.report).text}`;
  const why = !signal ? finding || 'stopped here' : wasHandled ? `handled ${signal} here` : `got ${signal}`;
  const blocks = threads.map(({ id, name, rows }) => {
    const lines = [
      `Thread ${id} "${name}"${id === stoppedThread ? ` ${why}` : ''}:`,
      ...formatRows(rows, process.cwd()),
    ];
    return formatLines(lines);
  });
  return [...blocks, ...(exit && wasHandled ? [`${describeExit(exit)}\n`] : [])].join('\n');
}

export function explainExit({ cause, wasHandled }: Report, exit: Exit): string {
  if (cause.kind === 'sanitizer') return describeExit(exit);
  const name = cause.kind === 'signal' ? cause.signal.name : 'a fault';
  return wasHandled
    ? `The program handled ${name}, so that may not be why it failed. ${describeExit(exit)}`
    : `The handler for ${name} did not return. ${describeExit(exit)}`;
}

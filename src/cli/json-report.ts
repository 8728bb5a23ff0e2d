/** The report as JSON: every thread and every row, with nothing grouped, folded or shortened. */
import type { Row } from '../hooks/rows';
import type { Locals } from './locals';
import type { Report, ReportedThread } from './report';
import { exceptionOf } from './signals';

export async function formatJson(report: Report): Promise<string> {
  const { stoppedThread, cause, exit, wasHandled, deadlocks, unlisted } = report;
  const threads: object[] = [];
  for (const thread of report.threads) threads.push(await describeThread(thread));
  const signal = cause.kind === 'signal' ? cause.signal.name : undefined;
  const json = {
    threads,
    handledSignal: wasHandled ? signal : undefined,
    exception: exceptionOf(cause),
    sanitizerReport: cause.kind === 'sanitizer' ? cause.report : undefined,
    exitCode: exit?.code,
    stoppedThread,
    signal,
    deadlocks: deadlocks.length > 0 ? deadlocks : undefined,
    unlisted: unlisted.length > 0 ? unlisted : undefined,
  };
  return `${JSON.stringify(json)}\n`;
}

async function describeThread(thread: ReportedThread): Promise<object> {
  const { id, ownName, status, scriptName, scheduler, waitsFor, stack } = thread;
  await stack.readUpTo(Infinity);
  const frames: object[] = [];
  for (const [index, row] of stack.rows.entries()) frames.push(describeRow(row, await stack.localsAt(index)));
  const truncated = stack.end === 'cut' || undefined;
  return { id, name: ownName, frames, truncated, status, scriptName, scheduler, waitsFor };
}

function describeRow({ name, hint, frame, source, guest, detached, suspended }: Row, locals?: Locals): object {
  return {
    name,
    hint,
    ...frame,
    source: source && { path: source.path, line: source.line, column: source.column },
    guest,
    detached,
    suspended,
    locals: locals?.variables,
    localsTruncated: locals?.isTruncated || undefined,
  };
}

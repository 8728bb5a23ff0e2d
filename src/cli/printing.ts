/** The options that shape a report, and its way to standard output. */
import { ShortPaths } from '../adapter/stop/short-paths';
import type { ThreadQuery } from '../adapter/threads/thread-list';
import { paintFor } from './colours';
import { formatJson } from './json-report';
import type { Report } from './report';
import type { Extent } from './stack-reader';
import { formatText, type TextOptions } from './text-report';
import { UsageError, type Parsed } from './usage';

/** More than the editor lists, since equal stacks take no room here. */
const DEFAULT_TASKS = 1000;
/** A number that JSON can carry to the hook host. */
const ALL_TASKS = Number.MAX_SAFE_INTEGER;

export interface ReportOptions {
  isJson: boolean;
  extent: Extent;
  query: ThreadQuery;
  text: TextOptions;
}

export function readReportOptions({ json, locals, limit, plumbing, tasks, find }: Parsed['values']): ReportOptions {
  if (limit !== undefined && !/^\d+$/.test(limit))
    throw new UsageError(`--limit takes a number of rows, or 0 for all of them, not "${limit}".`);
  if (tasks !== undefined && !/^(\d+|all)$/.test(tasks))
    throw new UsageError(`--tasks takes a number or "all", not "${tasks}".`);
  if (find === '') throw new UsageError('--find takes a text to look for.');
  const isWhole = Number(limit) === 0;
  return {
    isJson: json ?? false,
    extent: { rows: Number(limit) || Infinity, hasLocals: locals ?? false },
    query: { limit: tasks === 'all' ? ALL_TASKS : Math.min(Number(tasks ?? DEFAULT_TASKS), ALL_TASKS), text: find },
    text: {
      folding: { plumbing: !isWhole && !plumbing, repeats: !isWhole },
      namesAllThreads: isWhole,
      find,
      paths: new ShortPaths(process.cwd()),
      paint: paintFor(process.stdout),
    },
  };
}

/** It reads from the program as it goes. */
export async function* formatReport(report: Report, options: ReportOptions): AsyncGenerator<string, void> {
  yield* options.isJson ? [formatJson(report)] : formatText(report, options.text);
}

/** Says whether the reader has taken it all. One that has left, as `head` does, is no error. */
export async function print(pieces: AsyncIterable<string> | string[], stop: AbortSignal): Promise<boolean> {
  for await (const text of pieces) {
    // What is read while gdb is being closed may be wrong.
    stop.throwIfAborted();
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) =>
      process.stdout.write(text, done),
    );
    if (error?.code === 'EPIPE' || error?.code === 'ECONNRESET') return false;
    if (error) throw new Error(`Cannot write the report: ${error.message}.`);
  }
  return true;
}

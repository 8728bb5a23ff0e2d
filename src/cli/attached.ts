/** The report on a process that is to run on. That must not wait for a slow reader, such as a pager, nor for us. */
import type { Debuggee } from '../adapter/debuggee/debuggee';
import { LONG_STACK } from './folding';
import { formatReport, type ReportOptions } from './printing';
import type { Report } from './report';

/** So many are asked for together, which keeps gdb busy and still lets Ctrl+C through. */
const STACKS_AT_ONCE = 32;

export async function readAndDetach(
  report: Report,
  options: ReportOptions,
  debuggee: Debuggee,
  stop: AbortSignal,
): Promise<string[]> {
  const stacks = report.threads.map(({ stack }) => stack);
  for (let at = 0; at < stacks.length; at += STACKS_AT_ONCE)
    await Promise.all(stacks.slice(at, at + STACKS_AT_ONCE).map((stack) => stack.readUpTo(LONG_STACK + 1)));
  if (!options.extent.hasLocals && stacks.every(({ end }) => end)) await debuggee.close();
  const text: string[] = [];
  for await (const piece of formatReport(report, options)) text.push(piece);
  // What is read while gdb is being closed may be wrong.
  stop.throwIfAborted();
  await debuggee.close();
  return text;
}

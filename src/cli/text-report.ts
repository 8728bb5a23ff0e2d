/** The report as text: deadlocks, the thread that stopped, and then each other stack once. */
import { describeSanitizerStop } from '../adapter/exceptions/sanitizer';
import { formatLines, printable } from '../adapter/stop/stack-text';
import { statusInDeadlock } from '../adapter/threads/thread-list';
import { describeExit } from '../gdb/commands/execution';
import type { Report, ReportedThread } from './report';
import { exceptionOf } from './signals';
import { StackLines, type Style } from './stack-lines';
import { nameThreads } from './thread-names';

export interface TextOptions extends Style {
  namesAllThreads: boolean;
  /** What the logical threads were searched for. */
  find: string | undefined;
}

type Text = AsyncGenerator<string, void>;

interface Member {
  thread: ReportedThread;
  lines: StackLines;
}

/** Gives each piece as soon as it is known. */
export async function* formatText(report: Report, options: TextOptions): Text {
  const { paint } = options;
  const hasCrashed = ['signal', 'sanitizer'].includes(report.cause.kind) || !!exceptionOf(report.cause);
  const members = report.threads.map((thread) => ({
    thread,
    lines: new StackLines(thread.stack, options, hasCrashed && thread.id === report.stoppedThread),
  }));
  const stopped = members.find(({ thread }) => thread.id === report.stoppedThread);
  const others = members.filter((member) => member !== stopped);

  for (const cycle of report.deadlocks) yield `${describeDeadlock(cycle, report, options)}\n`;
  if (stopped) {
    yield `${paint(hasCrashed ? 'alarm' : 'heading', heading(stopped.thread, ` ${whyStopped(report)}`))}\n`;
    yield* stopped.lines.text();
  }

  // Only stacks that begin alike have to be read to their ends before one of them is printed.
  const alike = await groupBy(stopped ? [stopped, ...others] : others, async ({ thread, lines }) =>
    [thread.scheduler, await lines.keyOfTop()].join('\n'),
  );
  for (const candidates of alike) yield* formatAlike(candidates, stopped, options);

  const notes = notesOn(report, options, members);
  if (notes.length > 0) yield `\n${formatLines(notes)}`;
}

/** The stopped thread's own lines have been printed. */
async function* formatAlike(candidates: Member[], stopped: Member | undefined, options: TextOptions): Text {
  const { paint, namesAllThreads } = options;
  const bodies = new Map<Member, string>();
  const groups = await groupBy(candidates, async (member) => {
    if (candidates.length === 1) return '';
    let body = '';
    if (member !== stopped) for await (const text of member.lines.text()) body += text;
    bodies.set(member, body);
    return member.lines.key;
  });
  for (const [first, ...rest] of groups) {
    const same = first.thread.stack.end === 'cut' ? 'whose stacks begin like this' : 'with this stack';
    const count = `one of ${rest.length + 1} threads ${same}`;
    if (first !== stopped) {
      yield `\n${paint('heading', heading(first.thread, rest.length > 0 ? ` is ${count}` : ''))}\n`;
      const body = bodies.get(first);
      yield* body === undefined ? first.lines.text() : [body];
    }
    if (rest.length === 0) continue;
    const intro = `${first === stopped ? `It is ${count}. ` : ''}The ${rest.length > 1 ? 'others' : 'other'}:`;
    const threads = rest.map(({ thread }) => thread);
    yield formatLines(nameThreads(intro, threads, namesAllThreads));
  }
}

/** The groups, and the items in each, stay in the order in which they came. */
async function groupBy<T>(items: T[], keyOf: (item: T) => Promise<string>): Promise<[T, ...T[]][]> {
  const groups = new Map<string, [T, ...T[]]>();
  for (const item of items) {
    const key = await keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

function heading({ id, name }: ReportedThread, remark: string): string {
  return printable(`Thread ${id} "${name}"${remark}:`);
}

function whyStopped({ cause, wasHandled }: Report): string {
  if (cause.kind === 'sanitizer') return `got ${describeSanitizerStop(cause.report).text}`;
  const exception = exceptionOf(cause);
  if (exception) return `got ${exception.type} "${exception.message}"`;
  if (cause.kind !== 'signal') return 'stopped here';
  const signal = `${cause.signal.name} (${cause.signal.meaning})`;
  return wasHandled ? `handled ${signal} here` : `got ${signal}`;
}

function describeDeadlock(cycle: number[], { threads }: Report, { paint }: TextOptions): string {
  const waits = cycle
    .flatMap((member) => threads.find(({ id }) => id === member) ?? [])
    .map((thread) => `  Thread ${thread.id} "${thread.title}" ${statusInDeadlock(thread)}`);
  const what = cycle.length === 1 ? 'a thread waits for itself' : `${cycle.length} threads wait for each other`;
  return `${paint('alarm', `Deadlock: ${what}.`)}\n${formatLines(waits)}`;
}

function notesOn({ threads, unlisted, exit, wasHandled }: Report, { find }: TextOptions, members: Member[]): string[] {
  const notes = unlisted.map((one) => describeUnlisted(one, find));
  if (find !== undefined && !threads.some(({ scheduler }) => scheduler !== undefined))
    notes.push(`No task, coroutine or other logical thread matches "${find}".`);
  if (members.some(({ lines }) => lines.hasFoldedPlumbing)) notes.push('--plumbing prints the rows that are folded.');
  if (exit && wasHandled) notes.push(describeExit(exit));
  return notes;
}

function describeUnlisted(
  { plural, count, isDamaged, isUnfinished }: Report['unlisted'][number],
  find: string | undefined,
): string {
  if (isUnfinished) return `There is too much memory to search all of it for ${plural}, so some may be missing.`;
  if (isDamaged) return `The list of ${plural} is damaged, so some may be missing.`;
  const more = `${count === undefined ? 'More' : `${count} more`} ${plural}`;
  return find === undefined
    ? `${more} are not listed. Raise --tasks, or look for some by name or function with --find TEXT.`
    : `${more} match "${find}". Raise --tasks to list them.`;
}

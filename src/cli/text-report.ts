/** The report as text: deadlocks, the thread that stopped, and then each other stack once. */
import { describeSanitizerStop } from '../adapter/exceptions/sanitizer';
import { printable } from '../adapter/stop/stack-text';
import { describeExit } from '../gdb/commands/execution';
import type { Report, ReportedThread } from './report';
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
  const hasCrashed = ['signal', 'sanitizer'].includes(report.cause.kind);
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

  const notes = notesOn(report, options, members).map((note) => `${printable(note)}\n`);
  if (notes.length > 0) yield `\n${notes.join('')}`;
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
    yield `${nameThreads(intro, threads, namesAllThreads).join('\n')}\n`;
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
  if (cause.kind !== 'signal') return 'stopped here';
  const signal = `${cause.signal.name} (${cause.signal.meaning})`;
  return wasHandled ? `handled ${signal} here` : `got ${signal}`;
}

function describeDeadlock(cycle: number[], { threads }: Report, { paint }: TextOptions): string {
  const waits = cycle.map((id) => {
    const thread = threads.find((one) => one.id === id);
    return `  ${printable(thread ? `Thread ${id} "${thread.title}" ${thread.status ?? ''}` : `Thread ${id}`)}\n`;
  });
  const what = cycle.length === 1 ? 'a thread waits for itself' : `${cycle.length} threads wait for each other`;
  return `${paint('alarm', `Deadlock: ${what}.`)}\n${waits.join('')}`;
}

function notesOn({ threads, unlisted, exit, wasHandled }: Report, { find }: TextOptions, members: Member[]): string[] {
  const ways = `--tasks N lists more, and --find TEXT those with that in a name or a function`;
  const notes = unlisted.map(({ plural, count }) => `Not listed: ${count ?? 'still'} more ${plural}. ${ways}.`);
  if (find !== undefined && !threads.some(({ scheduler }) => scheduler !== undefined))
    notes.push(`No task, coroutine or other logical thread matches "${find}".`);
  if (members.some(({ lines }) => lines.hasFoldedPlumbing)) notes.push('--plumbing prints the rows that are folded.');
  if (exit && wasHandled) notes.push(describeExit(exit));
  return notes;
}

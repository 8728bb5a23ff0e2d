/** Commands typed in the Debug Console, and keeping the client in step with what they do. */
import { commandOf } from '../../gdb/console/lines';
import { whereIs } from '../../gdb/commands/execution';
import { unlessRefused } from '../../gdb/gdb';
import type { Context } from '../../gdb/mi/quoting';
import { ScriptRunner } from '../../gdb/console/script-runner';
import { listFrameVariables, symbolContaining } from '../../gdb/commands/variables';
import type { Row } from '../../hooks/rows';
import type { Script } from '../../language/script';
import { FORCE_COMMAND } from './input';
import { ConsoleReply } from './reply';
import type { Debuggee } from '../debuggee/debuggee';
import type { SessionContext } from '../requests/handler';
import { describeRows } from '../requests/stack';
import { formatFrame } from '../stop/stack-text';
import { guestMoveFor } from '../stepping/typed-steps';
import { contextForScript } from '../threads/refusals';
import type { Stop } from '../stop/stop';
import type { ThreadStack } from '../stop/thread-stack';

/** No expression starts so, even where `thread` or `frame` is a variable. */
const NEVER_EXPRESSION = /^\s*(#|(thread|frame)\s+apply\s)/;
const RESUMING = ['continue', 'next', 'step', 'finish', 'until', 'advance', 'signal', 'jump'];
const SEARCHES_THREADS = /^\s*i(?:nfo?)?\s+logical(?:-t?h?r?e?a?d?s?)?(\s.*)?$/s;
const SHOWS_FRAME = /^(up|down?|f|frame)(\s+(?!apply)|$)/;

/** The frame that a console line applies to: the client's, unless `up` or the like has moved on from there. */
export function consoleContext(stop: Stop | undefined, frameId: number | undefined): Context | undefined {
  const moved = stop?.consoleSelection;
  if (moved && moved.from === frameId) return moved.to;
  if (stop) stop.consoleSelection = undefined;
  return frameId === undefined ? undefined : stop?.contextOf(frameId);
}

/** Nothing for a word with hyphens, such as `add-inferior`, which is no variable. */
export function firstWordOf(line: string): string | undefined {
  return NEVER_EXPRESSION.test(line) ? undefined : /^\s*(\w+)(?![\w-]*-[a-z])/.exec(line)?.[1];
}

/** A console line is a command unless it starts with a variable in scope, or with no command. */
export async function isCommand(
  { backend: { gdb } }: Debuggee,
  line: string,
  frame: Context | undefined,
): Promise<boolean> {
  if (FORCE_COMMAND.test(line) || NEVER_EXPRESSION.test(line)) return true;
  if ((await commandOf(gdb, line)) === undefined) return false;
  const word = firstWordOf(line);
  if (!word) return true;
  const locals = frame ? await unlessRefused(listFrameVariables(gdb, frame), []) : [];
  if (locals.some(({ name }) => name === word)) return false;
  // Functions do not count: the C library has a `step`, a `kill` and a `signal`.
  const description = await unlessRefused(gdb.console(`info address ${word}`, frame), '');
  const address = /is static storage at address (0x\w+)/.exec(description)?.[1];
  if (!address) return !description.includes('is a field of');
  // Nor do the variables of system libraries, which gdb finds from anywhere: there is a `print` and a `quit`.
  return / of (target:)?(\/usr)?\/lib|^No symbol/.test(await symbolContaining(gdb, address, frame));
}

export async function runConsoleCommand(
  session: SessionContext,
  debuggee: Debuggee,
  script: Script,
  frameId: number | undefined,
): Promise<string> {
  const { backend, control } = debuggee;
  const { gdb } = backend;
  const stop = control.currentStop;
  if (control.isStepping) throw new Error('The program is in the middle of a step; pause it first.');

  const search = script.statements.length === 1 && SEARCHES_THREADS.exec(script.statements[0]?.text ?? '');
  if (search) return (await debuggee.threads.find(control.stop, search[1]?.trim() ?? '')).text;

  const inRow = consoleContext(stop, frameId);
  const thread = inRow?.thread ?? (frameId === undefined ? undefined : stop?.rows.get(frameId).stack.thread);
  const context = await contextForScript(gdb, script, thread, inRow);
  const guestMove = stop && (await guestMoveFor(script, stop, context));
  if (guestMove) {
    await control.prepareMove(() => guestMove(control));
    session.emit('continued', { threadId: stop.thread, allThreadsContinued: true });
    return '';
  }

  if (stop && backend.scriptUse.hasStaleStep && (await runsOn(debuggee, script)))
    await debuggee.breakpoints.scripts.withdrawStep();

  let selected: Context | undefined;
  const [before, scriptHooks] = await Promise.all([
    stop && whereIs(gdb, stop.thread),
    stop && debuggee.hooks.scriptVersion(),
  ]);
  const catchUp = async (): Promise<void> => {
    if (!stop || stop !== control.currentStop) return;
    // Any command may have changed the program, or how it is shown.
    await stop.noteChange();
    const [after, scriptHooksNow] = await Promise.all([whereIs(gdb, stop.thread), debuggee.hooks.scriptVersion()]);
    const moved = after !== before;
    if (scriptHooksNow !== scriptHooks) await debuggee.hooks.refresh();
    if (stop !== control.currentStop) return;
    if (moved) return control.restop(stop.thread, { kind: 'goto' });
    if (!selected) return session.emit('invalidated', { areas: ['variables'] });
    stop.consoleSelection = { from: frameId, to: selected };
    await focus(session, debuggee, selected, context ?? { thread: stop.thread });
  };

  const reply = new ConsoleReply(debuggee.listener);
  const logical = gdb.logicalThreads.find(context?.thread ?? 0);
  const unsubscribe = gdb.events.on('frameSelected', ({ thread, level }) => {
    selected = { thread: thread === logical?.carrier ? logical.id : thread, level };
  });
  const text = await reply.of(new ScriptRunner(gdb, reply, context).runTyped(script)).finally(() => {
    unsubscribe();
    return catchUp().catch((error: unknown) => {
      // The command may have ended the program, and gdb with it.
      if (control.phase !== 'ended') throw error;
    });
  });
  const showsFrame = script.statements.length === 1 && SHOWS_FRAME.test(script.statements[0]?.text ?? '');
  if (!showsFrame || !stop || stop !== control.currentStop) return text;
  return decorateFrame(text, stop.stack((selected ?? context ?? stop).thread), debuggee.config.base);
}

async function runsOn({ backend: { gdb } }: Debuggee, { statements: [first] }: Script): Promise<boolean> {
  return !!first && RESUMING.includes((await commandOf(gdb, first.text)) ?? '');
}

/** Filters may have added rows above it. */
async function rowsUpTo(stack: ThreadStack, level: number): Promise<Row[]> {
  return (await stack.page(0, 2 * level + 20)).rows;
}

/** gdb asks frame filters for `backtrace` only. */
async function decorateFrame(text: string, stack: ThreadStack, folder: string): Promise<string> {
  const [heading = '', level] = /^#(\d+) .*/.exec(text) ?? [];
  if (!level) return text;
  const isNameless = heading.includes(' ?? (');
  const added = (await rowsUpTo(stack, Number(level)))
    .filter(({ frame }) => frame?.level === Number(level))
    .filter(({ name, source }) => (isNameless ? name !== '??' : source && source.from !== 'debugInfo'))
    .map((row) => formatFrame(row, folder));
  return [...added, ...(isNameless && added.length > 0 ? [] : [text])].join('\n');
}

/** DAP can move the client's focus to a thread but not to a frame; our extension does the rest. */
async function focus(
  session: SessionContext,
  debuggee: Debuggee,
  { thread, level = 0 }: Context,
  from: Context,
): Promise<void> {
  const otherThread = from.thread !== thread;
  if (otherThread) session.emit('stopped', { reason: 'pause', threadId: thread, allThreadsStopped: true });
  const { stop } = debuggee.control;
  const stack = stop.stack(thread);
  const rows = await rowsUpTo(stack, Math.max(level, otherThread ? 0 : (from.level ?? 0)));
  const index = rows.findIndex(({ frame }) => frame?.level === level);
  const frames = describeRows(session, debuggee, stop, stack, 0, rows);
  const frame = frames[index];
  if (!frame) return;
  session.emit('framewright.selectFrame', {
    threadId: thread,
    frameId: frame.id,
    index,
    isSubtle: frame.presentationHint === 'subtle',
    // With these, a client that can only move by rows knows which way to go.
    frameIds: frames.map(({ id }) => id),
  });
}

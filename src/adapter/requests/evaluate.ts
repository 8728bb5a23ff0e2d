import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { assigns, isPure } from '../../common/expressions';
import type { Context } from '../../gdb/mi/quoting';
import { consoleContext, isCommand, runConsoleCommand } from '../console/commands';
import { CANCEL } from '../console/input';
import { withProgress } from '../console/progress';
import { isMoveInScript, isScriptLine } from '../console/script-lines';
import type { Debuggee } from '../debuggee/debuggee';
import type { Stop } from '../stop/stop';
import type { Display, Item } from '../variables/container';
import { inGlobalScope } from '../variables/global-scope';
import { describe, nativeItem, type Evaluation } from '../variables/native';
import { RowExpressions } from '../variables/row-expressions';
import type { RequestFamily, SessionContext } from './handler';
import { aboutValue, displayFor } from './variables';

type Result = DAP.EvaluateResponse['body'];

/** Visual Studio's suffixes: `,x` for hex, and `,10` or `,[n]` for a pointer as an array. */
const SUFFIX = /^(.*?)(?:,\s*(\d+|\[[^\]]+\]))?(,\s*[xh])?\s*$/s;

export const evaluate: RequestFamily = {
  capabilities: { supportsEvaluateForHovers: true, supportsClipboardContext: true },
  handlers: {
    async evaluate(args: DAP.EvaluateArguments, session): Promise<Result> {
      const debuggee = await session.debuggee();
      const work = (): Promise<Result> => answer(args, session, debuggee);
      if (args.context !== 'repl') return work();
      if (args.expression.trim() === CANCEL) debuggee.control.cancelCommand();
      return debuggee.consoleInput.turns.take(() => withProgress(session, work()));
    },

    /** The client has followed the console, so its own selection counts again, even if it goes back. */
    async 'framewright.frameSelected'({ frameId }: { frameId: number }, session) {
      const { stop } = (await session.debuggee()).control;
      const [followed, wanted] = [stop.contextOf(frameId), stop.consoleSelection?.to];
      if (followed?.thread === wanted?.thread && followed?.level === wanted?.level) stop.consoleSelection = undefined;
    },
  },
};

async function answer(
  { expression, frameId, context, format }: DAP.EvaluateArguments,
  session: SessionContext,
  debuggee: Debuggee,
): Promise<Result> {
  const display = displayFor(session, format);
  const stopped = debuggee.control.currentStop;
  const onRow = async (): Promise<RowExpressions | undefined> =>
    stopped && frameId !== undefined ? RowExpressions.of(stopped, stopped.rows.get(frameId), display) : undefined;
  const noteChange = async (): Promise<void> => {
    await debuggee.control.currentStop?.noteChange();
    session.emit('invalidated', { areas: ['variables'] });
  };
  if (context === 'repl') {
    const entry = await debuggee.consoleInput.take(expression, async () => {
      const row = await onRow();
      if (row && (await isScriptLine(expression, row))) return false;
      if (row && (await isMoveInScript(expression, row))) return true;
      return isCommand(debuggee, expression, consoleContext(stopped, frameId));
    });
    if (entry) {
      const result = 'reply' in entry ? entry.reply : await runConsoleCommand(session, debuggee, entry, frameId);
      return { result, variablesReference: 0 };
    }
  }
  const row = await onRow();
  const purpose = context === 'repl' ? 'console' : context === 'hover' || context === 'clipboard' ? context : 'watch';
  const isThreadAlive = (): boolean => !stopped || debuggee.backend.gdb.inferiors.threads.includes(stopped.thread);
  let own: Item | undefined;
  try {
    own = await row?.evaluate(expression, purpose);
  } catch (error) {
    if (debuggee.control.phase === 'ended') throw new Error('The program has ended.', { cause: error });
    throw isThreadAlive() ? error : new Error('The thread has ended.');
  } finally {
    // Even a statement that fails may have changed something.
    if (purpose === 'console' && row?.hasChanged && isThreadAlive()) await noteChange();
  }
  if (stopped && own) return toResult(describe(stopped, own));
  if (context === 'clipboard' && stopped?.plainTexts.has(expression))
    return { result: expression, variablesReference: 0 };

  const frame =
    context === 'repl'
      ? consoleContext(stopped, frameId)
      : frameId === undefined
        ? undefined
        : stopped?.contextOf(frameId);
  const { stop } = debuggee.control;
  const text = frame ? expression : await inGlobalScope(stop.backend.gdb, expression);
  const run = (how?: Evaluation): Promise<Result> => evaluateExpression(stop, text, frame, display, how);
  if (context === 'hover' || context === 'clipboard') {
    if (assigns(text)) throw new Error(`${context === 'hover' ? 'A hover' : 'Copying'} does not change the program.`);
    return run({ mayCall: false, whole: context === 'clipboard' });
  }
  // A stop inside a watch's call would have the client evaluate the watch again, without end.
  if (context === 'watch' && !isPure(text)) return debuggee.breakpoints.suspended(run);
  const result = await run();
  if (context === 'repl' && !isPure(text)) await noteChange();
  return result;
}

async function evaluateExpression(
  stop: Stop,
  text: string,
  frame: Context | undefined,
  display: Display,
  how?: Evaluation,
): Promise<Result> {
  const [, subject = text, length, hex] = SUFFIX.exec(text) ?? [];
  const expression = length ? `(${subject})[0]@(${length.replace(/^\[|\]$/g, '')})` : subject;
  const item = await nativeItem(stop, expression, frame, { ...display, hex: display.hex || !!hex }, how);
  return toResult(describe(stop, item));
}

function toResult(variable: DAP.Variable): Result {
  const { value, ...rest } = aboutValue(variable);
  return { result: value, ...rest };
}

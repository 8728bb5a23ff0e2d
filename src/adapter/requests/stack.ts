import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import type { Row } from '../../hooks/rows';
import type { Debuggee } from '../debuggee';
import { formatLines, formatRows } from '../stack-text';
import type { ShownRow, Stop } from '../stop/stop';
import type { ThreadStack } from '../stop/thread-stack';
import { columnShift, lineShift, type RequestFamily, type SessionContext } from './handler';
import { sourceOfRow } from './sources';

export const stack: RequestFamily = {
  capabilities: { supportsDelayedStackTraceLoading: true },
  handlers: {
    async stackTrace(
      { threadId, startFrame, levels }: DAP.StackTraceArguments,
      session,
    ): Promise<DAP.StackTraceResponse['body']> {
      const debuggee = await session.debuggee();
      const start = Math.max(startFrame ?? 0, 0);
      const { stop } = debuggee.control;
      const threadStack = stop.stack(threadId);
      const { rows, last } = await threadStack.page(start, levels && levels > 0 ? levels : Infinity);
      const stackFrames = describeRows(session, debuggee, stop, threadStack, start, rows);
      // Counting would walk the whole stack. Without a total, the client asks on until a page is short.
      return { stackFrames, totalFrames: last && rows.length > 0 ? start + rows.length : undefined };
    },

    /** The whole stack, of which the client may have loaded only a part. */
    async 'framewright.stackText'({ threadId }: { threadId?: number }, session): Promise<{ text: string }> {
      const { control, config } = await session.debuggee();
      const { rows } = await control.stop.stack(threadId ?? control.stop.thread).page(0, Infinity);
      return { text: formatLines(formatRows(rows, config.base)) };
    },
  },
};

/** `start` is the index of the first of the rows in their stack. */
export function describeRows(
  session: SessionContext,
  debuggee: Debuggee,
  stop: Stop,
  threadStack: ThreadStack,
  start: number,
  rows: Row[],
): DAP.StackFrame[] {
  return rows.map((row, offset) => {
    const index = start + offset;
    const key = `${threadStack.thread} ${index} ${row.name} ${row.source?.line}`;
    const shown = { stack: threadStack, address: { index, name: row.name }, row };
    const frame = stop.frames.get(key) ?? describeRow(shown, stop, debuggee, session);
    stop.frames.set(key, frame);
    return frame;
  });
}

function describeRow(shown: ShownRow, stop: Stop, debuggee: Debuggee, session: SessionContext): DAP.StackFrame {
  const { name, hint, frame } = shown.row;
  const { source, line, column } = sourceOfRow(shown, stop, debuggee);
  // The client then opens the user's own code, and not the library's that raised the error.
  const { cause } = stop;
  const raised =
    debuggee.breakpoints.isException(cause) || (cause.kind === 'signal' && cause.signal.name === 'SIGABRT');
  const isPlumbing =
    raised && shown.stack.thread === stop.thread && !!frame?.module && source?.origin === 'disassembly';
  const presentationHint = hint !== 'normal' ? hint : isPlumbing ? 'subtle' : undefined;
  return {
    id: stop.rows.add(shown),
    name,
    // VS Code would label a run of folded rows with their origin.
    source: source && presentationHint === 'subtle' ? { ...source, origin: undefined } : source,
    line: source ? Math.max(line + lineShift(session), 0) : 0,
    column: source ? Math.max(column ?? 1, 1) + columnShift(session) : 0,
    instructionPointerReference: frame?.pc,
    moduleId: frame?.module,
    presentationHint,
  };
}

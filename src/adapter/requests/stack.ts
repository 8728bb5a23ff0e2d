import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import type { ShownRow, Stop } from '../stop/stop';
import { columnShift, lineShift, type RequestFamily, type SessionContext } from './handler';
import { sourceOfRow } from './sources';

export const stack: RequestFamily = {
  capabilities: { supportsDelayedStackTraceLoading: true },
  handlers: {
    async stackTrace(
      { threadId, startFrame, levels }: DAP.StackTraceArguments,
      session,
    ): Promise<DAP.StackTraceResponse['body']> {
      const { control, config } = await session.debuggee();
      const { stop } = control;
      const start = Math.max(startFrame ?? 0, 0);
      const threadStack = stop.stack(threadId);
      const { rows, last } = await threadStack.page(start, levels && levels > 0 ? levels : Infinity);

      const stackFrames = rows.map((row, offset) => {
        const index = start + offset;
        const key = `${threadId} ${index} ${row.name}`;
        const shown = { stack: threadStack, address: { index, name: row.name }, row };
        const frame = stop.frames.get(key) ?? describeRow(shown, stop, config.cwd, session);
        stop.frames.set(key, frame);
        return frame;
      });
      // Counting would walk the whole stack. Without a total, the client asks on until a page is short.
      return { stackFrames, totalFrames: last && rows.length > 0 ? start + rows.length : undefined };
    },
  },
};

function describeRow(shown: ShownRow, stop: Stop, cwd: string, session: SessionContext): DAP.StackFrame {
  const { name, hint, frame } = shown.row;
  const { source, line, column } = sourceOfRow(shown, stop, cwd);
  return {
    id: stop.rows.add(shown),
    name,
    source,
    line: source ? Math.max(line + lineShift(session), 0) : 0,
    column: source ? Math.max(column ?? 1, 1) + columnShift(session) : 0,
    instructionPointerReference: frame?.pc,
    presentationHint: hint === 'normal' ? undefined : hint,
  };
}

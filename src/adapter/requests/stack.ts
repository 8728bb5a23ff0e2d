import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import type { Row } from '../../hooks/rows';
import type { Breakpoint } from '../breakpoints/breakpoints';
import { trustedPage } from '../core/core-file';
import type { Debuggee } from '../debuggee/debuggee';
import { opensFirstSource } from '../exceptions/plain-clients';
import { checkRows } from '../sources/build-notes';
import { dimmedRowsOf, findDimmedRows } from '../stop/dimmed-rows';
import { formatStack } from '../stop/stack-text';
import type { ShownRow, Stop } from '../stop/stop';
import type { ThreadStack } from '../stop/thread-stack';
import { columnShift, lineShift, type RequestFamily, type SessionContext } from './handler';
import { identifySources, sourceOfRow } from './sources';

/**
 * VS Code selects a row only among this many, and a sanitizer alone can take 18. So that page grows until it holds the
 * user's own row.
 */
const FIRST_PAGE = 20;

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
      const notice = debuggee.threads.noticeOf(threadId);
      if (notice) {
        const rows = [{ name: notice, hint: 'label' as const }].slice(start);
        return { stackFrames: describeRows(session, debuggee, stop, threadStack, start, rows), totalFrames: 1 };
      }
      const asked = levels && levels > 0 ? levels : Infinity;
      let { rows, last } = await trustedPage(stop.backend, threadStack, start, asked);
      const { firstOwn } = await findDimmedRows(stop, threadId, debuggee);
      if (start <= 1 && start + asked === FIRST_PAGE && firstOwn >= FIRST_PAGE)
        ({ rows, last } = await trustedPage(stop.backend, threadStack, start, firstOwn + 1 - start));
      await Promise.all([
        identifySources(shownRows(threadStack, start, rows), debuggee, session),
        checkRows(debuggee, rows),
      ]);
      const stackFrames = describeRows(session, debuggee, stop, threadStack, start, rows);
      // Counting would walk the whole stack. Without a total, the client asks on until a page is short.
      return { stackFrames, totalFrames: last && rows.length > 0 ? start + rows.length : undefined };
    },

    /** The whole stack, of which the client may have loaded only a part. */
    async 'framewright.stackText'({ threadId }: { threadId?: number }, session): Promise<{ text: string }> {
      const { control, config } = await session.debuggee();
      const { stop } = control;
      const { rows } = await trustedPage(stop.backend, stop.stack(threadId ?? stop.thread), 0, Infinity);
      return { text: formatStack(rows, config.base) };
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
  return shownRows(threadStack, start, rows).map((shown) => {
    const key = `${threadStack.thread} ${shown.address.index} ${shown.row.name} ${shown.row.source?.line}`;
    const frame = {
      id: stop.frames.get(key)?.id ?? stop.rows.add(shown),
      ...describeRow(shown, stop, debuggee, session),
    };
    stop.frames.set(key, frame);
    return frame;
  });
}

function shownRows(threadStack: ThreadStack, start: number, rows: Row[]): ShownRow[] {
  return rows.map((row, offset) => ({ stack: threadStack, address: { index: start + offset, name: row.name }, row }));
}

function describeRow(
  shown: ShownRow,
  stop: Stop,
  debuggee: Debuggee,
  session: SessionContext,
): Omit<DAP.StackFrame, 'id'> {
  const { row } = shown;
  const { name, hint } = row;
  const native = row.detached ? undefined : row.frame;
  const rows = dimmedRowsOf(stop, shown.stack.thread);
  const presentationHint = hint !== 'normal' ? hint : rows.isDimmed(row) ? 'subtle' : undefined;
  const dimmed: DAP.Source = {
    // VS Code would label a run of folded rows with their origin.
    origin: undefined,
    presentationHint: rows.dimsSource(row) ? 'deemphasize' : undefined,
  };
  const {
    source: found,
    line,
    column = columnOfHit(shown, stop, debuggee),
  } = sourceOfRow(shown, stop, debuggee, session);
  const isFolded = presentationHint === 'subtle' || rows.isPausedIn(row);
  const isPassedOver = isFolded && dimmed.presentationHint === 'deemphasize';
  const source = isPassedOver && opensFirstSource(session.client) ? undefined : found;
  return {
    name,
    source: source && isFolded ? { ...source, ...dimmed } : source,
    line: source ? Math.max(line + lineShift(session), 0) : 0,
    // A listing needs its line, which marks the pc, but it has no columns.
    column: source && source.origin !== 'disassembly' ? Math.max(column ?? 1, 1) + columnShift(session) : 0,
    instructionPointerReference: native?.pc,
    moduleId: native?.module,
    presentationHint,
  };
}

/** gdb gives no columns, so a native row has one only where a breakpoint at a column has stopped it. */
function columnOfHit({ stack, row }: ShownRow, { cause, thread }: Stop, { breakpoints }: Debuggee): number | undefined {
  if (cause.kind !== 'breakpoint' || stack.thread !== thread || row.frame?.level !== 0) return undefined;
  const isOnLine = ({ spec: { location } }: Breakpoint): boolean =>
    'line' in location && location.line === row.source?.line;
  return breakpoints.hitWith(cause.number).find((hit) => hit.atColumn && isOnLine(hit))?.atColumn?.column;
}

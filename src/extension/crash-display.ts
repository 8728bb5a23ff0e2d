/** Makes sure that a crash is seen: its stack, the box that names it, and the user's own line. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import * as vscode from 'vscode';
import { pointToOwnLine } from './own-line';
import { DEBUG_TYPE } from './sessions';

type Sent = Partial<Omit<DAP.Event & DAP.Response, 'body'>> & { body?: unknown };

export function showCrashes(): vscode.Disposable[] {
  return [callStackOpener, exceptionBoxKeeper, ownLineFinder].map((createDebugAdapterTracker) =>
    vscode.debug.registerDebugAdapterTrackerFactory(DEBUG_TYPE, { createDebugAdapterTracker }),
  );
}

const exceptionIn = ({ event, body }: Sent): DAP.StoppedEvent['body'] | undefined => {
  const stop = event === 'stopped' ? (body as DAP.StoppedEvent['body']) : undefined;
  return stop?.reason === 'exception' ? stop : undefined;
};

function asksForTop({ command, arguments: args }: DAP.Request, threadId: number | undefined): boolean {
  const page = command === 'stackTrace' ? (args as DAP.StackTraceArguments) : undefined;
  return page !== undefined && page.threadId === threadId && !page.startFrame;
}

const rowsIn = ({ body }: Sent): DAP.StackFrame[] => (body as DAP.StackTraceResponse['body']).stackFrames;

/** VS Code opens the Run view at a breakpoint but not at a crash, and the script's line is only to be found there. */
function callStackOpener(): vscode.DebugAdapterTracker {
  return {
    onDidSendMessage(message: Sent) {
      const stop = exceptionIn(message);
      if (!stop || stop.preserveFocusHint) return;
      if (vscode.workspace.getConfiguration('debug').get('openDebug') === 'openOnDebugBreak')
        void vscode.commands.executeCommand('workbench.debug.action.focusCallStackView', { preserveFocus: true });
    },
  };
}

function ownLineFinder(session: vscode.DebugSession): vscode.DebugAdapterTracker {
  let threadId: number | undefined;
  let request: number | undefined;
  /** By id, as the adapter sent them. In a remote window, an answer that has passed through VS Code has URIs for paths. */
  const sentRows = new Map<number, DAP.StackFrame>();
  const rowsFrom = async (startFrame: number, levels: number): Promise<DAP.StackFrame[]> => {
    const body: unknown = await session.customRequest('stackTrace', { threadId, startFrame, levels });
    return rowsIn({ body }).map((row) => sentRows.get(row.id) ?? row);
  };
  return {
    onWillReceiveMessage(message: DAP.Request) {
      if (asksForTop(message, threadId)) request ??= message.seq;
    },
    onDidSendMessage(message: Sent) {
      if (message.event === 'stopped') {
        const stop = exceptionIn(message);
        threadId = stop?.preserveFocusHint ? undefined : stop?.threadId;
        request = undefined;
        sentRows.clear();
      } else if (message.command === 'stackTrace' && message.success && threadId !== undefined) {
        for (const row of rowsIn(message)) sentRows.set(row.id, row);
        if (message.request_seq !== request) return;
        // The program may run on meanwhile.
        pointToOwnLine(rowsIn(message), rowsFrom).catch(() => undefined);
      }
    },
  };
}

/**
 * If a stop's first row takes over 50 ms, as it does while a runtime is first read, the Call Stack asks for it again.
 * VS Code then has the older copy selected, and shows the box only for the newer.
 */
function exceptionBoxKeeper(session: vscode.DebugSession): vscode.DebugAdapterTracker {
  /** At an exception: the requests for its thread's top, and the id of a top row that came twice. */
  let stop: { threadId?: number; requests: number[]; repeatedRow?: number } | undefined;

  const selectAgain = async (): Promise<void> => {
    const current = stop;
    const item = vscode.debug.activeStackItem;
    if (!(item instanceof vscode.DebugStackFrame) || item.session.id !== session.id) return;
    if (item.frameId !== current?.repeatedRow) return;
    current.repeatedRow = undefined;
    // A tracker hears of an answer before VS Code does, and a later answer cannot overtake it.
    await session.customRequest('threads');
    if (stop === current && vscode.debug.activeStackItem === item)
      await vscode.commands.executeCommand('workbench.action.debug.callStackTop');
  };
  // The session may end meanwhile.
  const check = (): void => void selectAgain().catch(() => undefined);
  const subscription = vscode.debug.onDidChangeActiveStackItem(check);

  return {
    onWillReceiveMessage(message: DAP.Request) {
      if (asksForTop(message, stop?.threadId)) stop?.requests.push(message.seq);
    },
    onDidSendMessage(message: Sent) {
      const { event, request_seq, success } = message;
      if (event === 'stopped') {
        const exception = exceptionIn(message);
        stop = exception && { threadId: exception.threadId, requests: [] };
      } else if (success && stop && request_seq === stop.requests[1]) {
        stop.repeatedRow = rowsIn(message)[0]?.id;
        check();
      }
    },
    onWillStopSession: () => void subscription.dispose(),
    onExit: () => void subscription.dispose(),
  };
}

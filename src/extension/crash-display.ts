/** Makes sure that a crash is seen: its stack, and the box that names it. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import * as vscode from 'vscode';
import { DEBUG_TYPE } from './sessions';

type Sent = Partial<Omit<DAP.Event & DAP.Response, 'body'>> & { body?: unknown };

export function showCrashes(): vscode.Disposable[] {
  return [callStackOpener, exceptionBoxKeeper].map((createDebugAdapterTracker) =>
    vscode.debug.registerDebugAdapterTrackerFactory(DEBUG_TYPE, { createDebugAdapterTracker }),
  );
}

const exceptionIn = ({ event, body }: Sent): DAP.StoppedEvent['body'] | undefined => {
  const stop = event === 'stopped' ? (body as DAP.StoppedEvent['body']) : undefined;
  return stop?.reason === 'exception' ? stop : undefined;
};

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
    onWillReceiveMessage({ seq, command, arguments: args }: DAP.Request) {
      if (command !== 'stackTrace') return;
      const { threadId, startFrame } = args as DAP.StackTraceArguments;
      if (stop?.threadId === threadId && !startFrame) stop.requests.push(seq);
    },
    onDidSendMessage(message: Sent) {
      const { event, request_seq, success, body } = message;
      if (event === 'stopped') {
        const exception = exceptionIn(message);
        stop = exception && { threadId: exception.threadId, requests: [] };
      } else if (success && stop && request_seq === stop.requests[1]) {
        stop.repeatedRow = (body as DAP.StackTraceResponse['body']).stackFrames[0]?.id;
        check();
      }
    },
    onWillStopSession: () => void subscription.dispose(),
    onExit: () => void subscription.dispose(),
  };
}

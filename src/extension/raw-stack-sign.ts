import * as vscode from 'vscode';
import { DEBUG_TYPE } from './sessions';

const SUFFIX = ' (raw)';

/** Shows which sessions have a raw Call Stack: in their names, and in the status bar for the one that has the focus. */
export function showRawStacks(): vscode.Disposable[] {
  const raw = new Set<string>();
  const item = vscode.window.createStatusBarItem('framewright.rawStack', vscode.StatusBarAlignment.Left);
  item.name = 'Raw Call Stack';
  item.text = '$(list-flat) Raw Call Stack';
  item.tooltip = "The Call Stack shows gdb's own frames. Click to bring back JIT readers and frame filters.";
  item.command = 'framewright.toggleRawStack';

  const update = (): void => (raw.has(vscode.debug.activeDebugSession?.id ?? '') ? item.show() : item.hide());
  const set = (session: vscode.DebugSession, isRaw: boolean): void => {
    if (isRaw === raw.has(session.id)) return;
    if (isRaw) raw.add(session.id);
    else raw.delete(session.id);
    session.name = isRaw ? session.name + SUFFIX : session.name.slice(0, -SUFFIX.length);
    update();
  };
  return [
    item,
    vscode.debug.onDidChangeActiveDebugSession(update),
    vscode.debug.onDidTerminateDebugSession(({ id }) => (raw.delete(id), update())),
    vscode.debug.registerDebugAdapterTrackerFactory(DEBUG_TYPE, {
      createDebugAdapterTracker: (session) => ({
        // A restart begins with filters again.
        onWillReceiveMessage: ({ command }: { command?: string }) => command === 'restart' && set(session, false),
        onDidSendMessage: ({ command, body }: { command?: string; body?: { raw?: boolean } }) =>
          command === 'framewright.toggleRawStack' && body?.raw !== undefined && set(session, body.raw),
      }),
    }),
  ];
}

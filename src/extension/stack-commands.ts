/** The commands of the Call Stack's context menu. From the palette, they apply to the selected row. */
import * as vscode from 'vscode';
import type { RowChoice } from '../adapter/requests/hooks';
import { registerCommand } from './messages';
import type { Sessions } from './sessions';

/** What VS Code passes for a row. Its ids read `thread:SESSION:THREAD` and `stackframe:thread:SESSION:THREAD:INDEX:FILE`. */
interface MenuContext {
  sessionId?: string;
  threadId?: string;
  frameId?: string;
}

interface Choice {
  session: vscode.DebugSession;
  threadId?: number;
  row?: RowChoice;
}

const EXPLANATION = vscode.Uri.from({ scheme: 'framewright-explanation', path: '/Explain Frame' });

export function registerStackCommands(sessions: Sessions): vscode.Disposable[] {
  let explanation = '';
  const changes = new vscode.EventEmitter<vscode.Uri>();
  const onRow = (name: string, run: (choice: Choice) => Promise<void>): vscode.Disposable =>
    registerCommand(name, async (_first: unknown, context?: MenuContext) => run(choose(sessions, context)));

  return [
    changes,
    vscode.workspace.registerTextDocumentContentProvider(EXPLANATION.scheme, {
      onDidChange: changes.event,
      provideTextDocumentContent: () => explanation,
    }),
    onRow('explainFrame', async ({ session, row }) => {
      if (!row) throw new Error('Select a frame in the Call Stack first.');
      explanation = await textOf(session, 'framewright.explainFrame', row);
      changes.fire(EXPLANATION);
      await vscode.window.showTextDocument(EXPLANATION, { preview: true });
    }),
    onRow('toggleRawStack', async ({ session }) => {
      await session.customRequest('framewright.toggleRawStack');
    }),
    onRow('copyCallStack', async ({ session, threadId }) => {
      await vscode.env.clipboard.writeText(await textOf(session, 'framewright.stackText', { threadId }));
      vscode.window.setStatusBarMessage('The call stack is copied.', 3000);
    }),
    onRow('findThreads', async ({ session }) => {
      const text = await vscode.window.showInputBox({
        title: 'Find tasks, coroutines and fibers',
        prompt: 'Part of a name, or of a function in the stack. With nothing, the first ones are listed again.',
      });
      if (text === undefined) return;
      const progress = { location: vscode.ProgressLocation.Window, title: 'Searching the logical threads' };
      const { count } = (await vscode.window.withProgress(progress, () =>
        session.customRequest('framewright.findThreads', { text }),
      )) as { count: number };
      if (count === 0) void vscode.window.showInformationMessage('No task, coroutine or fiber was found.');
    }),
    onRow('recordStop', async ({ session, threadId }) => {
      const text = await textOf(session, 'framewright.recordStop', { threadId });
      const folder = session.workspaceFolder?.uri;
      const defaultUri = folder && vscode.Uri.joinPath(folder, 'stop.recording.json');
      const file = await vscode.window.showSaveDialog({ title: 'Save the recording', defaultUri });
      if (file) await vscode.workspace.fs.writeFile(file, Buffer.from(text));
    }),
  ];
}

async function textOf(session: vscode.DebugSession, request: string, args: object): Promise<string> {
  return ((await session.customRequest(request, args)) as { text: string }).text;
}

function choose(sessions: Sessions, context: MenuContext | undefined): Choice {
  const clicked = sessions.byId(context?.sessionId);
  if (clicked) {
    const ids = /thread:[^:]+:(\d+)(?::(\d+):)?/.exec(String(context?.frameId ?? context?.threadId));
    const threadId = ids ? Number(ids[1]) : undefined;
    return { session: clicked, threadId, row: threadId && ids?.[2] ? { threadId, index: Number(ids[2]) } : undefined };
  }
  if (context?.sessionId) throw new Error('That row is not from a Framewright session.');
  const item = vscode.debug.activeStackItem;
  const session = sessions.current;
  if (!session) throw new Error('Start debugging with Framewright first.');
  if (item?.session.id !== session.id) return { session };
  return {
    session,
    threadId: item.threadId,
    row: item instanceof vscode.DebugStackFrame ? { frameId: item.frameId } : undefined,
  };
}

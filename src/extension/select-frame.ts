import * as vscode from 'vscode';

export interface FrameSelection {
  frameId: number;
  /** Its row in the thread's stack. */
  index: number;
  /** VS Code folds such a row away, and its commands pass over it. */
  isSubtle: boolean;
}

/** How long VS Code may take to tell us of a selection. */
const SETTLE_TIME = 300;

/** Follows `up` and the like in the Call Stack. VS Code has no API for that, only commands that move by one row. */
export async function selectFrame(
  session: vscode.DebugSession,
  { frameId, index, isSubtle }: FrameSelection,
): Promise<void> {
  if (isSubtle) return;
  const arrived = (): boolean => {
    const item = vscode.debug.activeStackItem;
    return item instanceof vscode.DebugStackFrame && item.frameId === frameId;
  };
  for (let moves = 0; moves <= index && !arrived(); moves++) {
    await moveSelection(moves === 0 ? 'callStackTop' : 'callStackDown');
  }
  // Those commands focus the editor, where the user's next line would land in a source file.
  await vscode.commands.executeCommand('workbench.debug.action.focusRepl');
  if (arrived()) await session.customRequest('framewright.frameSelected', { frameId }).then(undefined, () => undefined);
}

function moveSelection(command: string): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => (clearTimeout(timer), subscription.dispose(), resolve());
    const subscription = vscode.debug.onDidChangeActiveStackItem(done);
    const timer = setTimeout(done, SETTLE_TIME);
    void vscode.commands.executeCommand(`workbench.action.debug.${command}`);
  });
}

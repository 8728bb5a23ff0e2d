import * as vscode from 'vscode';

export interface FrameSelection {
  threadId: number;
  frameId: number;
  /** Its row in the thread's stack. */
  index: number;
  /** VS Code folds such a row away, and its commands pass over it. */
  isSubtle: boolean;
  /** Those of the thread's first rows, up to this one and the one that was selected. */
  frameIds: number[];
}

/** VS Code opens a row's source before it selects the row, and for disassembly that takes a request to gdb. */
const MOVE_TIMEOUT = 5000;

/** Each selection waits for the last to give way. */
let turn: Promise<unknown> = Promise.resolve();
let newest: FrameSelection | undefined;

/** Follows `up` and the like in the Call Stack. VS Code has no API for that, only commands that move by one row. */
export function selectFrame(session: vscode.DebugSession, selection: FrameSelection): void {
  if (selection.isSubtle) return;
  newest = selection;
  // The program may run on meanwhile, and then there is nothing to select.
  turn = turn.then(() => walkTo(session, selection)).catch(() => undefined);
}

async function walkTo(session: vscode.DebugSession, selection: FrameSelection): Promise<void> {
  const { threadId, frameId, index, frameIds } = selection;
  const selected = (): number | undefined => {
    const item = vscode.debug.activeStackItem;
    const isOurs =
      item instanceof vscode.DebugStackFrame && item.session.id === session.id && item.threadId === threadId;
    return isOurs ? item.frameId : undefined;
  };
  // A `stopped` event is taking VS Code to another thread.
  if (selected() === undefined) await nextSelection();

  // Coming back to a row means that the commands cannot reach the one that is wanted.
  const visited = new Set<number>();
  for (let at; newest === selection && (at = selected()) !== undefined && at !== frameId && !visited.has(at);) {
    visited.add(at);
    const row = frameIds.indexOf(at);
    const move = row < 0 || row > 2 * index + 1 ? 'Top' : row < index ? 'Down' : 'Up';
    const moved = nextSelection();
    await vscode.commands.executeCommand(`workbench.action.debug.callStack${move}`);
    await moved;
  }
  // Those commands focus the editor, where the user's next line would land in a source file.
  await vscode.commands.executeCommand('workbench.debug.action.focusRepl');
  if (selected() === frameId) await session.customRequest('framewright.frameSelected', { frameId });
}

function nextSelection(): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => (clearTimeout(timer), subscription.dispose(), resolve());
    const subscription = vscode.debug.onDidChangeActiveStackItem(done);
    const timer = setTimeout(done, MOVE_TIMEOUT);
  });
}

/** After a crash deep in a library, the user's own line is out of sight in the Call Stack. This says where it is. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import * as vscode from 'vscode';
import { withoutLinks } from './messages';

/** As many as the Call Stack shows at its usual size, beside a thread's name. */
const ROWS_IN_SIGHT = 4;
const ROWS_SEARCHED = 60;
const INSTALLED = /\/(site-packages|dist-packages|node_modules)\//;

function isUsers({ source, presentationHint }: DAP.StackFrame): boolean {
  if (presentationHint === 'subtle' || !source?.path || source.sourceReference) return false;
  const uri = vscode.Uri.file(source.path);
  return !!vscode.workspace.getWorkspaceFolder(uri) && !INSTALLED.test(`/${vscode.workspace.asRelativePath(uri)}`);
}

/** `top` is the first rows, as VS Code got them. `rowsFrom` asks the adapter for more. */
export async function pointToOwnLine(
  top: DAP.StackFrame[],
  rowsFrom: (startFrame: number, levels: number) => Promise<DAP.StackFrame[]>,
): Promise<void> {
  if (top.length === 0 || top.slice(0, ROWS_IN_SIGHT).some(isUsers)) return;
  const rows = [...top, ...(await rowsFrom(top.length, ROWS_SEARCHED))];
  const index = rows.findIndex(isUsers);
  const row = rows[index];
  // VS Code folds dimmed rows away.
  const above = rows.slice(0, index).filter(({ presentationHint }) => presentationHint !== 'subtle');
  if (!row?.source?.path || above.length < ROWS_IN_SIGHT) return;

  const uri = vscode.Uri.file(row.source.path);
  const message = `Stopped in a library, called from ${vscode.workspace.asRelativePath(uri)}:${row.line}.`;
  if (!(await vscode.window.showInformationMessage(withoutLinks(message), 'Go to That Line'))) return;
  await vscode.window.showTextDocument(uri, { selection: new vscode.Range(row.line - 1, 0, row.line - 1, 0) });
}

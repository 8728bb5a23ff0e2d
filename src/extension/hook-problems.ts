import * as vscode from 'vscode';
import type { Sessions } from './sessions';

/** Keeps Problems in step with what is wrong with the hooks of the running sessions. */
export function showHookProblems(sessions: Sessions): vscode.Disposable[] {
  const collection = vscode.languages.createDiagnosticCollection('framewright-hooks');
  const update = (): void => {
    // Two sessions can share a hook.
    const distinct = new Map(sessions.problems.map((problem) => [JSON.stringify(problem), problem]));
    const problems = [...distinct.values()];
    collection.clear();
    collection.set(
      problems.map(({ path, line, column = 1, message }) => {
        const start = new vscode.Position(Math.max(line - 1, 0), Math.max(column - 1, 0));
        const diagnostic = new vscode.Diagnostic(new vscode.Range(start, start), message);
        diagnostic.source = 'Framewright';
        return [vscode.Uri.file(path), [diagnostic]] as [vscode.Uri, vscode.Diagnostic[]];
      }),
    );
  };
  return [collection, sessions.onDidChange(update)];
}

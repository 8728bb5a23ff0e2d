/** Finds where a hook module is listed, which is where a wrong path or package name has to be corrected. */
import { existsSync, readFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { visit } from 'jsonc-parser';
import * as vscode from 'vscode';
import { resolvePath } from '../adapter/config/paths';
import type { HookProblem } from '../adapter/requests/hooks';
import { settingsFolderOf } from './folder-settings';
import { isHookList, substituteVariables } from '../adapter/config/hook-settings';
import { valueOfVariable } from './variables';

type Place = Pick<HookProblem, 'path' | 'line' | 'column'>;

export function placeOfProblem(
  problem: HookProblem,
  session: vscode.DebugSession,
  userSettings: string,
): HookProblem | undefined {
  // The path is otherwise the name of a package, or stands for a built-in, which no list has.
  if (isAbsolute(problem.path) && existsSync(problem.path)) return problem;
  const own = settingsFolderOf(session);
  const shared = session.workspaceFolder ?? vscode.workspace.workspaceFolders?.[0];
  const inFolder = (name: string): string | undefined => own && join(own.uri.fsPath, '.vscode', name);
  const files = [
    [inFolder('settings.json'), own],
    [inFolder('launch.json'), own],
    [vscode.workspace.workspaceFile?.fsPath, shared],
    [userSettings, shared],
  ] as const;
  for (const [path, folder] of files) {
    const place = path && findListing(path, problem.module, folder);
    if (place) return { ...problem, ...place };
  }
  return undefined;
}

/** Relative paths in the file start at `folder`. */
function findListing(path: string, module: string, folder: vscode.WorkspaceFolder | undefined): Place | undefined {
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
  let place: Place | undefined;
  visit(text, {
    onLiteralValue(value: unknown, _offset, _length, line, column, keys) {
      const isListed = keys().some((key) => isHookList(String(key).replace(/^framewright\./, '')));
      if (!isListed || typeof value !== 'string') return;
      const written = substituteVariables(value, (name) => valueOfVariable(name, folder));
      if (written === module || resolvePath(folder?.uri.fsPath ?? '/', written) === module)
        place = { path, line: line + 1, column: column + 1 };
    },
  });
  return place;
}

import { homedir } from 'node:os';
import { basename, sep } from 'node:path';
import * as vscode from 'vscode';
import { HOOK_KEYS, mergeHookSettings, substituteVariables } from './hook-settings';
import { showError } from './messages';
import type { Sessions } from './sessions';

/** Passes changed hook settings on to the sessions that are running. */
export function followHookSettings(sessions: Sessions): vscode.Disposable[] {
  const { workspace } = vscode;
  return [
    workspace.onDidChangeConfiguration((change) => {
      for (const session of sessions.all) {
        if (HOOK_KEYS.some((key) => change.affectsConfiguration(`framewright.${key}`, session.workspaceFolder)))
          send(session);
      }
    }),
    workspace.onDidGrantWorkspaceTrust(() => sessions.all.forEach(send)),
  ];
}

function send(session: vscode.DebugSession): void {
  const { configuration, workspaceFolder } = session;
  if (configuration.noDebug) return;
  const settings = vscode.workspace.getConfiguration('framewright', workspaceFolder?.uri);
  const own = (configuration.__launchHooks ?? {}) as Record<string, unknown>;
  const merged = mergeHookSettings(own, (key) => settings.inspect(key), vscode.workspace.isTrusted);
  const folder = workspaceFolder ?? vscode.workspace.workspaceFolders?.[0];
  const hooks = substituteVariables(merged, (name) => valueOf(name, folder));
  session.customRequest('framewright.configureHooks', hooks).then(undefined, showError);
}

function valueOf(variable: string, folder: vscode.WorkspaceFolder | undefined): string | undefined {
  const [, name, argument] = /^([^:]*)(?::(.*))?$/s.exec(variable) ?? [];
  const named = argument ? vscode.workspace.workspaceFolders?.find((one) => one.name === argument) : folder;
  switch (name) {
    case 'workspaceFolder':
    case 'workspaceRoot':
      return named?.uri.fsPath;
    case 'workspaceFolderBasename':
      return named && basename(named.uri.fsPath);
    case 'userHome':
      return homedir();
    case 'pathSeparator':
    case '/':
      return sep;
    case 'env':
      return process.env[argument ?? ''] ?? '';
    case 'config':
      return vscode.workspace
        .getConfiguration(undefined, folder)
        .get<string | number>(argument ?? '')
        ?.toString();
    default:
      return undefined;
  }
}

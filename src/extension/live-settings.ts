import * as vscode from 'vscode';
import { layersFor, settingsFolderOf } from './folder-settings';
import { HOOK_KEYS, mergeHookSettings, substituteVariables } from '../adapter/config/hook-settings';
import { showError } from './messages';
import type { Sessions } from './sessions';
import { valueOfVariable } from './variables';

/** Passes changed hook settings on to the sessions that are running. */
export function followHookSettings(sessions: Sessions): vscode.Disposable[] {
  const { workspace } = vscode;
  return [
    workspace.onDidChangeConfiguration((change) => {
      for (const session of sessions.all) {
        if (HOOK_KEYS.some((key) => change.affectsConfiguration(`framewright.${key}`, settingsFolderOf(session))))
          send(session);
      }
    }),
    workspace.onDidGrantWorkspaceTrust(() => sessions.all.forEach(send)),
  ];
}

function send(session: vscode.DebugSession): void {
  const { configuration, workspaceFolder } = session;
  if (configuration.noDebug) return;
  const own = (configuration.__launchHooks ?? {}) as Record<string, unknown>;
  const merged = mergeHookSettings(own, layersFor(session), vscode.workspace.isTrusted);
  const folder = workspaceFolder ?? vscode.workspace.workspaceFolders?.[0];
  const hooks = substituteVariables(merged, (name) => valueOfVariable(name, folder));
  session.customRequest('framewright.configureHooks', hooks).then(undefined, showError);
}

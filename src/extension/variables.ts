/** The values of the variables that a setting may use after the launch. */
import * as vscode from 'vscode';
import { valueInWorkspace } from '../adapter/config/setting-variables';

export function valueOfVariable(variable: string, folder: vscode.WorkspaceFolder | undefined): string | undefined {
  const { workspace } = vscode;
  return valueInWorkspace(variable, {
    folder: (name) => (name ? workspace.workspaceFolders?.find((one) => one.name === name) : folder)?.uri.fsPath,
    setting: (key) => workspace.getConfiguration(undefined, folder).get<string | number>(key),
  });
}

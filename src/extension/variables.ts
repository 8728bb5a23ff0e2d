/** The values of the variables that a setting may use after the launch. */
import { homedir } from 'node:os';
import { basename, sep } from 'node:path';
import * as vscode from 'vscode';

export function valueOfVariable(variable: string, folder: vscode.WorkspaceFolder | undefined): string | undefined {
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

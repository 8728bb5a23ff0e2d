/** Whose hooks a launch gets that belongs to no folder, as those of a .code-workspace file do. */
import * as vscode from 'vscode';
import { kindOf, resolvePath } from '../adapter/config/paths';
import {
  isHookList,
  substituteVariables,
  withOrigin,
  withScopes,
  type SettingLayers,
} from '../adapter/config/hook-settings';
import { valueOfVariable } from './variables';

/** The folder that holds a launch's program, or else its `cwd`. */
export function folderHolding(launch: vscode.DebugConfiguration): vscode.WorkspaceFolder | undefined {
  const pathOf = (base: string, value: unknown): string | undefined =>
    typeof value === 'string' ? resolvePath(base, value) : undefined;
  const base = String(launch.__workspaceFolder);
  const cwd = pathOf(base, launch.cwd);
  // A program that is not there is a command on the PATH.
  return [pathOf(cwd ?? base, launch.program), cwd]
    .map((path) => (path && kindOf(path) ? vscode.workspace.getWorkspaceFolder(vscode.Uri.file(path)) : undefined))
    .find(Boolean);
}

/** A folder's own value of a setting. Its paths and packages are tied to that folder, since the launch's start elsewhere. */
export function folderSetting(folder: vscode.WorkspaceFolder, key: string): unknown {
  const written = vscode.workspace.getConfiguration('framewright', folder).inspect(key)?.workspaceFolderValue;
  if (written === undefined) return undefined;
  const value: unknown = substituteVariables(written, (name) => valueOfVariable(name, folder));
  if (isHookList(key)) return withOrigin(value, { __scope: 'folder', __folder: folder.uri.fsPath });
  if (key !== 'sourceRoots' || !Array.isArray(value)) return value;
  // The adapter complains of what is not a path.
  return value.map((path: unknown) => (typeof path === 'string' && path ? resolvePath(folder.uri.fsPath, path) : path));
}

/** The folder whose settings a session follows. */
export function settingsFolderOf(session: vscode.DebugSession): vscode.WorkspaceFolder | undefined {
  const chosen: unknown = session.configuration.__settingsFolder;
  return session.workspaceFolder ?? vscode.workspace.workspaceFolders?.find(({ uri }) => uri.toString() === chosen);
}

/** Reads the settings that hold in a folder, or else in the whole workspace. */
export function layersIn(folder: vscode.WorkspaceFolder | undefined): (key: string) => SettingLayers {
  const settings = vscode.workspace.getConfiguration('framewright', folder?.uri);
  return (key) => withScopes(key, settings.inspect(key));
}

/** Reads a session's settings as they are now. */
export function layersFor(session: vscode.DebugSession): (key: string) => SettingLayers | undefined {
  const layersOf = layersIn(session.workspaceFolder);
  const chosen = session.workspaceFolder ? undefined : settingsFolderOf(session);
  return (key) => ({ ...layersOf(key), ...(chosen && { workspaceFolderValue: folderSetting(chosen, key) }) });
}

/** The values of the `${…}` that a setting may use, where VS Code does not fill them in. */
import { homedir } from 'node:os';
import { basename, sep } from 'node:path';

export interface Workspace {
  /** The path of the folder with this name, or without one of the folder that the setting is for. */
  folder(name: string | undefined): string | undefined;
  setting(key: string): string | number | undefined;
}

export function valueInWorkspace(variable: string, workspace: Workspace): string | undefined {
  const [, name, argument] = /^([^:]*)(?::(.*))?$/s.exec(variable) ?? [];
  const folder = workspace.folder(argument);
  switch (name) {
    case 'workspaceFolder':
    case 'workspaceRoot':
      return folder;
    case 'workspaceFolderBasename':
      return folder && basename(folder);
    case 'userHome':
      return homedir();
    case 'pathSeparator':
    case '/':
      return sep;
    case 'env':
      return process.env[argument ?? ''] ?? '';
    case 'config':
      return workspace.setting(argument ?? '')?.toString();
    default:
      return undefined;
  }
}

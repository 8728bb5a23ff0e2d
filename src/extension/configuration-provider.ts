import { basename, dirname, relative } from 'node:path';
import * as vscode from 'vscode';
import { findPrograms } from './find-programs';
import { folderHolding, folderSetting, layersIn } from './folder-settings';
import { HOOK_KEYS, mergeHookSettings } from './hook-settings';

type Folder = vscode.WorkspaceFolder | undefined;

const MAX_SUGGESTIONS = 10;

export class ConfigurationProvider implements vscode.DebugConfigurationProvider {
  /** The contents of a new launch.json. */
  async provideDebugConfigurations(folder: Folder): Promise<vscode.DebugConfiguration[]> {
    const programs = folder ? await findPrograms(folder.uri.fsPath) : [];
    if (programs.length === 0) return [launchOf('${workspaceFolder}/a.out', folder)];
    return programs.slice(0, MAX_SUGGESTIONS).map((program) => launchOf(program, folder));
  }

  async resolveDebugConfiguration(
    folder: Folder,
    given: vscode.DebugConfiguration,
  ): Promise<vscode.DebugConfiguration | undefined> {
    let launch = given;
    // F5 without a launch.json.
    if (!given.request) {
      const program = await pickProgram(folder);
      if (!program) return undefined;
      launch = { ...given, ...launchOf(program, folder) };
    }
    // Before variables are substituted, so that the settings can use them too.
    const layersOf = layersIn(folder);
    const hooks = mergeHookSettings(launch, layersOf, vscode.workspace.isTrusted);
    const workspace = folder ?? vscode.workspace.workspaceFolders?.[0];
    // Or the Debug Console would open on top of the program's terminal.
    const panel = launch.console === 'integratedTerminal' ? { internalConsoleOptions: 'neverOpen' } : {};
    // Kept apart too, to be merged again when the settings change.
    const __launchHooks = Object.fromEntries(HOOK_KEYS.map((key): [string, unknown] => [key, launch[key]]));
    return {
      ...panel,
      ...launch,
      ...hooks,
      __launchHooks,
      __keepFocus: true,
      __workspaceFolder: workspace?.uri.fsPath,
      // For the next step, which puts a folder's hooks between these and the launch's.
      ...(!folder && {
        __sharedHooks: mergeHookSettings({}, layersOf, vscode.workspace.isTrusted),
      }),
    };
  }

  /** A launch in a .code-workspace file belongs to no folder, and its paths can be read only now. */
  resolveDebugConfigurationWithSubstitutedVariables(
    _folder: Folder,
    { __sharedHooks, ...launch }: vscode.DebugConfiguration,
  ): vscode.DebugConfiguration {
    const shared = __sharedHooks as Record<string, unknown> | undefined;
    const folder = shared && vscode.workspace.workspaceFile && folderHolding(launch);
    if (!folder) return launch;
    const hooks = mergeHookSettings(
      launch.__launchHooks as Record<string, unknown>,
      (key) => ({ workspaceValue: shared[key], workspaceFolderValue: folderSetting(folder, key) }),
      vscode.workspace.isTrusted,
    );
    return { ...launch, ...hooks, __settingsFolder: folder.uri.toString() };
  }
}

function launchOf(program: string, folder: Folder): vscode.DebugConfiguration {
  const inFolder = folder && program.startsWith(`${folder.uri.fsPath}/`);
  return {
    type: 'framewright',
    request: 'launch',
    name: `Debug ${basename(program)}`,
    program: inFolder ? `\${workspaceFolder}/${relative(folder.uri.fsPath, program)}` : program,
    args: [],
    cwd: folder ? '${workspaceFolder}' : dirname(program),
  };
}

async function pickProgram(folder: Folder): Promise<string | undefined> {
  const programs = folder ? await findPrograms(folder.uri.fsPath) : [];
  if (programs.length === 1) return programs[0];
  const items = programs.map((path) => ({
    label: vscode.workspace.asRelativePath(path),
    path,
  }));
  const picked = await vscode.window.showQuickPick([...items, { label: 'Choose another file…', path: undefined }], {
    placeHolder:
      items.length > 0 ? 'The program to debug' : 'This folder holds no executable. Build one with -g, or choose one.',
  });
  if (!picked || picked.path) return picked?.path;
  const files = await vscode.window.showOpenDialog({ title: 'The program to debug', defaultUri: folder?.uri });
  return files?.[0]?.fsPath;
}

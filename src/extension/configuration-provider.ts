import * as vscode from 'vscode';
import type { BuildTasks } from './build-tasks';
import { chooseLaunch, offeredLaunches } from './first-launch';
import { folderHolding, folderSetting, layersIn } from './folder-settings';
import { HOOK_KEYS, mergeHookSettings } from '../adapter/config/hook-settings';
import { showError } from './messages';
import { escapeVariables, unescapeVariables } from './offers/launch';

type Folder = vscode.WorkspaceFolder | undefined;

const MAX_SUGGESTIONS = 10;
const PLACEHOLDER = {
  type: 'framewright',
  request: 'launch',
  name: 'Debug a.out',
  program: '${workspaceFolder}/a.out',
  args: [],
  cwd: '${workspaceFolder}',
};

export class ConfigurationProvider implements vscode.DebugConfigurationProvider {
  constructor(private readonly builds: BuildTasks) {}

  /** The contents of a new launch.json. */
  async provideDebugConfigurations(folder: Folder): Promise<vscode.DebugConfiguration[]> {
    const launches = await offeredLaunches(folder);
    return launches.length > 0 ? launches.slice(0, MAX_SUGGESTIONS) : [PLACEHOLDER];
  }

  async resolveDebugConfiguration(
    folder: Folder,
    given: vscode.DebugConfiguration,
  ): Promise<vscode.DebugConfiguration | undefined> {
    let launch = given;
    // F5 without a launch.json.
    if (!given.request) {
      const chosen = await chooseLaunch(folder);
      if (!chosen) return undefined;
      launch = { ...given, ...chosen };
    }
    // Before variables are substituted, so that the settings can use them too.
    const layersOf = layersIn(folder);
    const hooks = mergeHookSettings(launch, layersOf, vscode.workspace.isTrusted);
    const workspace = folder ?? vscode.workspace.workspaceFolders?.[0];
    // Or the Debug Console would open on top of the program's terminal.
    const panel = usesIntegratedTerminal(launch) ? { internalConsoleOptions: 'neverOpen' } : {};
    // Kept apart too, to be merged again when the settings change.
    const __launchHooks = Object.fromEntries(HOOK_KEYS.map((key): [string, unknown] => [key, launch[key]]));
    return {
      ...panel,
      ...launch,
      ...hooks,
      __launchHooks,
      __keepFocus: true,
      __workspaceFolder: workspace && escapeVariables(workspace.uri.fsPath),
      // For the next step, which puts a folder's hooks between these and the launch's.
      ...(!folder && {
        __sharedHooks: mergeHookSettings({}, layersOf, vscode.workspace.isTrusted),
      }),
    };
  }

  async resolveDebugConfigurationWithSubstitutedVariables(
    folder: Folder,
    launch: vscode.DebugConfiguration,
  ): Promise<vscode.DebugConfiguration | undefined> {
    try {
      return await this.builds.build(withFolderHooks(unescapeVariables(launch)), folder);
    } catch (error) {
      showError(error);
      return undefined;
    }
  }
}

function usesIntegratedTerminal(launch: vscode.DebugConfiguration): boolean {
  const elsewhere = ['miDebuggerServerAddress', 'debugServerPath', 'coreDumpPath'];
  if (launch.request !== 'launch' || elsewhere.some((key) => launch[key])) return false;
  return launch.console ? launch.console === 'integratedTerminal' : launch.externalConsole === false;
}

/** A launch in a .code-workspace file belongs to no folder, and its paths can be read only once they are substituted. */
function withFolderHooks({ __sharedHooks, ...launch }: vscode.DebugConfiguration): vscode.DebugConfiguration {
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

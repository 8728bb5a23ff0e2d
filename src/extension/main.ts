import { join } from 'node:path';
import * as vscode from 'vscode';
import { BUILD_TASK_TYPE } from './build-contributions';
import { BuildTasks } from './build-tasks';
import { ConfigurationProvider } from './configuration-provider';
import { showCrashes } from './crash-display';
import { automaticConfigurations } from './first-launch';
import { showHookProblems } from './hook-problems';
import { HooksView } from './hooks-view';
import { followHookSettings } from './live-settings';
import { registerNewHookCommands } from './new-hook';
import { pickProcess } from './process-picker';
import { showRawStacks } from './raw-stack-sign';
import { ScriptSupport } from './script-support';
import { selectFrame, type FrameSelection } from './select-frame';
import { DEBUG_TYPE, Sessions } from './sessions';
import { registerStackCommands } from './stack-commands';
import { registerWelcomeCommands } from './welcome/commands';

export function activate(context: vscode.ExtensionContext): void {
  const adapter = context.asAbsolutePath('dist/cli.js');
  // VS Code does not say where the user's settings are, but an extension's storage lies two folders below them.
  const userSettings = join(context.globalStorageUri.fsPath, '../../settings.json');
  const sessions = new Sessions(userSettings);
  const builds = new BuildTasks(join(context.globalStorageUri.fsPath, 'builds'));
  context.subscriptions.push(
    sessions,
    new HooksView(sessions),
    ...showHookProblems(sessions),
    ...followHookSettings(sessions),
    ...registerNewHookCommands(context.asAbsolutePath('dist')),
    ...registerStackCommands(sessions),
    ...registerWelcomeCommands(context),
    ...showRawStacks(),
    ...showCrashes(),
    new ScriptSupport(context.asAbsolutePath('dist/language-server.js')),
    vscode.commands.registerCommand('framewright.pickProcess', pickProcess),
    vscode.commands.registerCommand('framewright.toggleHex', () =>
      vscode.debug.activeDebugSession?.customRequest('framewright.toggleHex'),
    ),
    vscode.debug.onDidReceiveDebugSessionCustomEvent(({ session, event, body }) => {
      if (event === 'framewright.selectFrame') selectFrame(session, body as FrameSelection);
    }),
    vscode.tasks.registerTaskProvider(BUILD_TASK_TYPE, builds),
    vscode.debug.registerDebugConfigurationProvider(DEBUG_TYPE, new ConfigurationProvider(builds)),
    vscode.debug.registerDebugConfigurationProvider(
      DEBUG_TYPE,
      automaticConfigurations,
      vscode.DebugConfigurationProviderTriggerKind.Dynamic,
    ),
    vscode.debug.registerDebugAdapterDescriptorFactory(DEBUG_TYPE, {
      // VS Code's own Node, so that the user needs none.
      createDebugAdapterDescriptor: () =>
        new vscode.DebugAdapterExecutable(process.execPath, [adapter, 'dap'], { env: { ELECTRON_RUN_AS_NODE: '1' } }),
    }),
  );
}

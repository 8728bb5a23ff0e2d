import * as vscode from 'vscode';
import { ConfigurationProvider } from './configuration-provider';
import { showHookProblems } from './hook-problems';
import { HooksView } from './hooks-view';
import { followHookSettings } from './live-settings';
import { registerNewHookCommands } from './new-hook';
import { pickProcess } from './process-picker';
import { ScriptSupport } from './script-support';
import { selectFrame, type FrameSelection } from './select-frame';
import { DEBUG_TYPE, Sessions } from './sessions';
import { registerStackCommands } from './stack-commands';

export function activate(context: vscode.ExtensionContext): void {
  const adapter = context.asAbsolutePath('dist/cli.js');
  const sessions = new Sessions();
  context.subscriptions.push(
    sessions,
    new HooksView(sessions),
    ...showHookProblems(sessions),
    ...followHookSettings(sessions),
    ...registerNewHookCommands(context.asAbsolutePath('dist')),
    ...registerStackCommands(sessions),
    new ScriptSupport(context.asAbsolutePath('dist/language-server.js')),
    vscode.commands.registerCommand('framewright.pickProcess', pickProcess),
    ...['framewright.toggleHex', 'framewright.toggleRawStack'].map((name) =>
      vscode.commands.registerCommand(name, () => vscode.debug.activeDebugSession?.customRequest(name)),
    ),
    vscode.debug.onDidReceiveDebugSessionCustomEvent(({ session, event, body }) => {
      if (event === 'framewright.selectFrame') void selectFrame(session, body as FrameSelection);
    }),
    vscode.debug.registerDebugConfigurationProvider(DEBUG_TYPE, new ConfigurationProvider()),
    vscode.debug.registerDebugAdapterDescriptorFactory(DEBUG_TYPE, {
      // VS Code's own Node, so that the user needs none.
      createDebugAdapterDescriptor: () =>
        new vscode.DebugAdapterExecutable(process.execPath, [adapter, 'dap'], { env: { ELECTRON_RUN_AS_NODE: '1' } }),
    }),
  );
}

import * as vscode from 'vscode';
import { ConfigurationProvider } from './configuration-provider';

const DEBUG_TYPE = 'framewright';

export function activate(context: vscode.ExtensionContext): void {
  const adapter = context.asAbsolutePath('dist/cli.js');
  context.subscriptions.push(
    vscode.debug.registerDebugConfigurationProvider(DEBUG_TYPE, new ConfigurationProvider()),
    vscode.debug.registerDebugAdapterDescriptorFactory(DEBUG_TYPE, {
      // VS Code's own Node, so that the user needs none.
      createDebugAdapterDescriptor: () =>
        new vscode.DebugAdapterExecutable(process.execPath, [adapter, 'dap'], { env: { ELECTRON_RUN_AS_NODE: '1' } }),
    }),
  );
}

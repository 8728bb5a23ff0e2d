import * as vscode from 'vscode';
import type { LanguageClient } from 'vscode-languageclient/node';
import { SCRIPT_LANGUAGE } from './languages';
import { chooseGdb } from './script-gdb';

/** Runs the language server, from when the first gdb script opens. */
export class ScriptSupport {
  private running: { client: LanguageClient; gdbPath: string } | undefined;
  private turn: Promise<void> = Promise.resolve();
  private readonly subscriptions = [
    vscode.workspace.onDidOpenTextDocument(({ languageId }) => languageId === SCRIPT_LANGUAGE && this.update()),
    vscode.workspace.onDidGrantWorkspaceTrust(() => this.update()),
    vscode.workspace.onDidChangeConfiguration(() => this.update()),
  ];

  constructor(private readonly serverModule: string) {
    this.update();
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
    this.turn = this.turn.then(() => this.running?.client.dispose()).catch(() => undefined);
  }

  private update(): void {
    // The client shows its own errors.
    this.turn = this.turn.then(() => this.startIfNeeded()).catch(() => undefined);
  }

  private async startIfNeeded(): Promise<void> {
    const { workspace } = vscode;
    if (!this.running && !workspace.textDocuments.some(({ languageId }) => languageId === SCRIPT_LANGUAGE)) return;
    const folder = workspace.workspaceFolders?.[0]?.uri;
    const gdbPath = chooseGdb({
      setting: workspace.getConfiguration('framewright.scripts').inspect('gdbPath'),
      launches: workspace.getConfiguration('launch', folder).get('configurations'),
      folder: folder?.fsPath,
      trusted: workspace.isTrusted,
    });
    if (gdbPath === this.running?.gdbPath) return;
    await this.running?.client.dispose().catch(() => undefined);
    const { createClient } = await import('./language-client');
    this.running = { client: createClient(this.serverModule, gdbPath), gdbPath };
    await this.running.client.start();
  }
}

import * as vscode from 'vscode';
import { messageOf } from '../common/errors';

/** A notification takes `[text](command:…)` for a link, and ours quote the user's files and the program. */
export const withoutLinks = (text: string): string => text.replaceAll('](', '] (');

/** A quick pick draws `$(name)` as an icon. */
export const withoutIcons = (text: string): string => text.replace(/\$\((?=[\w~-]+\))/g, '\\$&');

export function showError(error: unknown): void {
  void vscode.window.showErrorMessage(withoutLinks(messageOf(error)));
}

/** Registers a command whose failure is shown in its own words. */
export function registerCommand(name: string, run: (...args: never[]) => Promise<void>): vscode.Disposable {
  return vscode.commands.registerCommand(`framewright.${name}`, (...args: never[]) => run(...args).catch(showError));
}

/** The commands for a new user, which the walkthrough's buttons run. */
import { readdir, readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import * as vscode from 'vscode';
import { findCommand, resolvePath } from '../../adapter/config/paths';
import { registerCommand, withoutLinks } from '../messages';
import { WALKTHROUGH_ID } from './walkthrough';
import { copyExample, EXAMPLES, suggestFolder, whyNotFree } from './examples';
import { installLauncher } from './launcher';

const FIRST_PAGE = 'starting.md';

export function registerWelcomeCommands(context: vscode.ExtensionContext): vscode.Disposable[] {
  return [
    registerCommand('getStarted', async () => {
      await vscode.commands.executeCommand(
        'workbench.action.openWalkthrough',
        `${context.extension.id}#${WALKTHROUGH_ID}`,
      );
    }),
    registerCommand('copyExample', () => tryExample(context.asAbsolutePath('examples'))),
    registerCommand('installCommand', () => installCommand(context)),
    registerCommand('openDocumentation', (page?: string) => openDocumentation(context.asAbsolutePath('docs'), page)),
  ];
}

async function tryExample(examples: string): Promise<void> {
  const items = EXAMPLES.filter(({ processor = process.arch }) => processor === process.arch).map(
    ({ name, shows }) => ({
      label: name,
      description: shows,
    }),
  );
  const name = (await vscode.window.showQuickPick(items, { placeHolder: 'The example to copy' }))?.label;
  if (!name) return;
  const answer = await vscode.window.showInputBox({
    title: `The folder for ${name}`,
    prompt: 'A new or empty one.',
    value: suggestFolder(join(homedir(), 'framewright-examples'), name),
    ignoreFocusOut: true,
    validateInput(text) {
      const obstacle = whyNotFree(resolvePath(homedir(), text));
      return obstacle && withoutLinks(obstacle);
    },
  });
  if (!answer) return;
  const folder = resolvePath(homedir(), answer);
  await copyExample(join(examples, name), folder);

  const [here, apart] = ['Open', 'Open in New Window'];
  const detail = `It is in ${folder}. VS Code asks whether you trust the folder, since F5 builds and runs it.`;
  const choice = await vscode.window.showInformationMessage(
    'Open the example, and press F5.',
    { modal: true, detail },
    here,
    apart,
  );
  if (!choice) return;
  const where = choice === apart ? { forceNewWindow: true } : { forceReuseWindow: true };
  await vscode.commands.executeCommand('vscode.openFolder', vscode.Uri.file(folder), where);
}

async function installCommand({ extension, environmentVariableCollection }: vscode.ExtensionContext): Promise<void> {
  const folder = join(homedir(), '.local/bin');
  const path = join(folder, 'framewright');
  await installLauncher(path, { id: extension.id, folder: extension.extensionPath, node: process.execPath });

  const found = findCommand('framewright');
  let advice = 'Try "framewright --help" in a terminal.';
  if (!found) {
    environmentVariableCollection.append('PATH', `${delimiter}${folder}`);
    advice = `New terminals in this editor will find it. For others, add ${folder} to your PATH.`;
  } else if (found !== path) {
    advice = `But ${found} comes first on your PATH.`;
  }
  void vscode.window.showInformationMessage(withoutLinks(`Installed ${path}. ${advice}`));
}

/** The extension's page cannot link to the pages in its package. */
async function openDocumentation(docs: string, page: string | undefined): Promise<void> {
  const names = (await readdir(docs)).filter((name) => name.endsWith('.md'));
  const items = await Promise.all(
    names.map(async (name) => ({
      name,
      label: /^# (.*)/m.exec(await readFile(join(docs, name), 'utf8'))?.[1] ?? name,
    })),
  );
  items.sort((a, b) => Number(b.name === FIRST_PAGE) - Number(a.name === FIRST_PAGE) || a.label.localeCompare(b.label));
  const chosen =
    items.find(({ name }) => name === page) ??
    (await vscode.window.showQuickPick(items, { placeHolder: 'The page to read' }));
  if (chosen) await vscode.commands.executeCommand('markdown.showPreview', vscode.Uri.file(join(docs, chosen.name)));
}

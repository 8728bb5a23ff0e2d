/** The commands that write a new hook, list it in the settings and give it its types. */
import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import * as vscode from 'vscode';
import { messageOf } from '../common/errors';
import { registerCommand } from './messages';
import { withListEntry } from './settings-edit';

/** Each has a template of that name, whose hook is called `my-` and the same. */
const KINDS = {
  newUnwinder: { template: 'unwinder', noun: 'unwinder', setting: 'unwinders' },
  newFrameFilter: { template: 'filter', noun: 'frame filter', setting: 'frameFilters' },
  newJitReader: { template: 'reader', noun: 'JIT reader', setting: 'jitReaders' },
  newGuestDebugger: { template: 'debugger', noun: 'guest debugger', setting: 'guestDebuggers' },
  newFormatter: { template: 'formatter', noun: 'formatter', setting: 'formatters' },
  newScheduler: { template: 'scheduler', noun: 'scheduler', setting: 'schedulers' },
  newCommand: { template: 'command', noun: 'console command', setting: 'consoleCommands' },
};
type Kind = (typeof KINDS)[keyof typeof KINDS];

const HOOK_FOLDER = 'debug';
const TYPES_FILE = 'framewright.d.ts';
const TYPES_REFERENCE = `/// <reference path="./${TYPES_FILE}" />\n`;

/** `dist` holds the templates and the types. */
export function registerNewHookCommands(dist: string): vscode.Disposable[] {
  return [
    ...Object.entries(KINDS).map(([name, kind]) => registerCommand(name, () => newHook(kind, dist))),
    registerCommand('addHookTypes', () => addTypes(dist)),
  ];
}

async function newHook({ template, noun, setting }: Kind, dist: string): Promise<void> {
  const folders = vscode.workspace.workspaceFolders ?? [];
  if (folders.length === 0) throw new Error(`Open a folder first: the ${noun} is listed in its settings.`);
  const folder = (folders.length === 1 ? folders[0] : await vscode.window.showWorkspaceFolderPick())?.uri.fsPath;
  if (!folder) return;
  const pathOf = (name: string): string => join(folder, HOOK_FOLDER, `${name}.ts`);
  const name = await vscode.window.showInputBox({
    title: `The name of the new ${noun}`,
    prompt: `It is written to ${HOOK_FOLDER}/NAME.ts.`,
    value: `my-${template}`,
    validateInput(text) {
      if (!/^[A-Za-z_][\w-]*$/.test(text)) return 'Use letters, digits, "-" and "_", and start with a letter.';
      if (text === 'framewright') return 'That name is taken by the file of types.';
      return existsSync(pathOf(text)) ? `${HOOK_FOLDER}/${text}.ts exists already. Choose another name.` : undefined;
    },
  });
  if (!name) return;

  // Worked out first, so that nothing is written if the settings cannot take the entry.
  const list = await prepareListing(
    join(folder, '.vscode/settings.json'),
    `framewright.${setting}`,
    `./${HOOK_FOLDER}/${name}.ts`,
  );
  const source = await readFile(join(dist, 'templates', `${template}.ts`), 'utf8');
  await writeTypes(dirname(pathOf(name)), dist);
  await writeFile(pathOf(name), TYPES_REFERENCE + source.replaceAll(`my-${template}`, name), { flag: 'wx' });
  await list();
  await vscode.window.showTextDocument(vscode.Uri.file(pathOf(name)), { preview: false });
}

async function prepareListing(path: string, key: string, entry: string): Promise<() => Promise<void>> {
  if (!existsSync(path)) {
    return async () => {
      await mkdir(dirname(path), { recursive: true });
      await writeFile(path, withListEntry('', key, entry), { flag: 'wx' });
    };
  }
  const document = await vscode.workspace.openTextDocument(path);
  if (document.isDirty) throw new Error(`${path} has unsaved changes. Save it, and try again.`);
  const edited = (): string => {
    try {
      return withListEntry(document.getText(), key, entry);
    } catch (error) {
      throw new Error(`${path} ${messageOf(error)}. Correct it, and try again.`, { cause: error });
    }
  };
  edited();
  // Through the editor, which keeps the file's encoding and can undo it.
  return async () => {
    const edit = new vscode.WorkspaceEdit();
    edit.replace(document.uri, new vscode.Range(0, 0, document.lineCount, 0), edited());
    const saved = (await vscode.workspace.applyEdit(edit)) && (!document.isDirty || (await document.save()));
    if (!saved) throw new Error(`${path} could not be saved. Add "${entry}" to its "${key}" yourself.`);
  };
}

async function addTypes(dist: string): Promise<void> {
  const editor = vscode.window.activeTextEditor;
  if (editor?.document.uri.scheme !== 'file') throw new Error('Open the file of a hook first.');
  await writeTypes(dirname(editor.document.uri.fsPath), dist);
  if (editor.document.getText().includes(TYPES_REFERENCE.trim())) return;
  await editor.edit((edit) => edit.insert(new vscode.Position(0, 0), TYPES_REFERENCE));
}

/** It replaces only a file of ours, which the first line tells. */
async function writeTypes(folder: string, dist: string): Promise<void> {
  const path = join(folder, TYPES_FILE);
  const types = await readFile(join(dist, TYPES_FILE), 'utf8');
  const isOurs = !existsSync(path) || (await readFile(path, 'utf8')).startsWith(types.slice(0, types.indexOf('\n')));
  await mkdir(folder, { recursive: true });
  if (isOurs) await writeFile(path, types);
}

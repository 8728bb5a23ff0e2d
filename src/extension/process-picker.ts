import { readdir, readFile, stat } from 'node:fs/promises';
import * as vscode from 'vscode';
import { withoutIcons } from './messages';

interface ProcessItem extends vscode.QuickPickItem {
  pid: number;
}

/** For `${command:pickProcess}`; `undefined` cancels the attach. */
export async function pickProcess(): Promise<string | undefined> {
  const options = {
    placeHolder: 'The process to attach to',
    matchOnDescription: true,
    matchOnDetail: true,
    ignoreFocusOut: true,
  };
  return (await vscode.window.showQuickPick(listProcesses(), options))?.pid.toString();
}

/** Those that this user may debug, newest first. */
async function listProcesses(): Promise<ProcessItem[]> {
  const pids = (await readdir('/proc')).filter((name) => /^\d+$/.test(name)).map(Number);
  const items = await Promise.all(pids.map((pid) => describe(pid).catch(() => undefined)));
  return items.filter((item) => item !== undefined).sort((a, b) => b.pid - a.pid);
}

async function describe(pid: number): Promise<ProcessItem | undefined> {
  const read = (name: string): Promise<string> => readFile(`/proc/${pid}/${name}`, 'utf8');
  const [{ uid }, name, commandLine] = await Promise.all([stat(`/proc/${pid}`), read('comm'), read('cmdline')]);
  const user = process.getuid?.();
  // Kernel threads have no command line.
  if (commandLine === '' || (user !== 0 && user !== uid)) return undefined;
  const plain = (text: string): string => withoutIcons(text.replaceAll('\0', ' ').trim());
  return { pid, label: plain(name), description: String(pid), detail: plain(commandLine) };
}

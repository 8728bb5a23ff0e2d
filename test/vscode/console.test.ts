import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compile, fixture, scratch, write } from '../support/files';
import { Workbench } from './workbench';

test(
  "the Debug Console has the program's lines and no chatter, and Stop is graceful",
  { timeout: 300_000 },
  async () => {
    const folder = scratch();
    const source = join(folder, 'main.cpp');
    copyFileSync(fixture('throw-and-abort.cpp'), source);
    const common = { type: 'framewright', request: 'launch' };
    const configurations = [
      { ...common, name: 'throws', program: compile(source), setupCommands: ['catch throw'] },
      { ...common, name: 'cleans up', program: compile('farewell.c'), setupCommands: ['tbreak work'] },
    ];
    write(join(folder, '.vscode/launch.json'), JSON.stringify({ configurations }));
    const code = await Workbench.open(folder, { 'security.workspace.trust.enabled': false });
    const { page } = code;
    const lines = async () =>
      (await page.locator('.repl .monaco-list-row .value').allTextContents()).join('\n').split('\n').filter(Boolean);
    // Unlike a key, which VS Code ignores while it is still opening a stop, a button can be waited for.
    const button = (name: string) => page.locator(`.action-label.codicon-debug-${name}:visible`).first();
    const stoppedAt = async (reason: RegExp, tab: RegExp) => {
      await page.locator('.part.sidebar').getByText(reason).filter({ visible: true }).first().waitFor();
      await expect.poll(() => page.locator('.tab.active').innerText()).toMatch(tab);
      await button('continue').waitFor();
    };

    await code.openFile('main.cpp');
    await page.locator('.editor-instance .view-line', { hasText: /caught/ }).click();
    await code.command('Debug: Add Logpoint...');
    await page.locator('.breakpoint-widget .monaco-editor.focused').waitFor();
    await page.keyboard.insertText('about to print');
    await page.keyboard.press('Enter');
    await page.locator('.monaco-editor .codicon-debug-breakpoint-log').first().waitFor();

    await code.pressF5();
    await stoppedAt(/paused on breakpoint/i, /libstdc/);
    await button('continue').click();
    await stoppedAt(/SIGABRT/i, /main/);
    await code.command('Debug Console: Focus on Debug Console View');
    await expect.poll(lines).toEqual(['Catchpoint 1 (throw)', 'about to print', 'caught']);
    await code.snapshot('debug-console');
    await button('stop').click();
    await page.locator('.codicon-debug-restart:visible').first().waitFor({ state: 'detached' });

    await code.command('Debug: Select and Start Debugging');
    await code.pick('cleans up');
    await stoppedAt(/paused on breakpoint/i, /farewell/);
    await button('stop').click();
    await expect.poll(lines).toEqual(expect.arrayContaining(['cleaned up', 'The program exited with code 7.']));
  },
);

import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { INCLUDE_PYTHON, SYSTEM_PYTHON } from '../runtimes/cpython-support';
import { compile, fixture, scratch, write } from '../support/files';
import { Workbench } from './workbench';

const OTHER_SCRIPTS = {
  'a.js': 'let a;',
  'b.ts': 'let b;',
  'C.java': 'class C {}',
  'd.lua': 'local d = 1\nprint(d)\n',
};

test('from a breakpoint in Python, F11 goes into C and Shift+F11 back', { timeout: 400_000 }, async () => {
  const folder = join(scratch(), 'checksum');
  cpSync(fixture('python-into-c'), folder, { recursive: true });
  compile(join(folder, 'checksum.c'), ['-shared', '-fPIC', INCLUDE_PYTHON], join(folder, 'checksum.so'));
  for (const [name, text] of Object.entries(OTHER_SCRIPTS)) write(join(folder, 'other', name), text);
  // Breakpoints in scripts must not depend on the setting that allows them in any file.
  const settings = {
    'security.workspace.trust.enabled': false,
    'debug.allowBreakpointsEverywhere': false,
    'breadcrumbs.enabled': false,
    'editor.stickyScroll.enabled': false,
  };
  const code = await Workbench.open(folder, settings);
  const { page } = code;
  code.provide('python3', SYSTEM_PYTHON.program);
  code.provide('luajit');
  const lineWith = (text: string) => page.locator('.editor-instance .view-line', { hasText: text });
  const breakAt = async (path: string, text: string) => {
    await code.goToFile(join(folder, path));
    // The pointer may now be over a tab, whose tooltip would cover the line.
    await page.mouse.move(900, 850);
    await lineWith(text).click();
    // F9 does nothing until VS Code knows its debuggers.
    const mark = page.locator('.editor-group-container.active .glyph-margin-widgets .codicon-debug-breakpoint');
    const isSet = () =>
      mark.waitFor({ timeout: 5000 }).then(
        () => true,
        () => false,
      );
    await expect.poll(async () => (await page.keyboard.press('F9'), isSet())).toBe(true);
  };
  const top = async () => (await code.callStack())[0];
  const watches = () => page.locator('.debug-watch .expression').allInnerTexts();

  await breakAt('app.py', 'checksum.fletcher');
  await code.pressF5();
  await expect.poll(top).toMatch(/^\[py\] sign app.py 6:/);
  await expect.poll(() => code.variables()).toContain("data = b'abcde'");
  await code.arrangeViews({ Breakpoints: 'closed' });

  // The editor's font is of fixed width, and this is in the word `content`.
  await lineWith('content.encode').hover({ position: { x: 120, y: 8 } });
  await expect
    .poll(() => page.locator('.debug-hover-widget:visible').allInnerTexts())
    .toEqual([expect.stringContaining("'abcde'")]);
  await code.chooseFromMenu(page.locator('.debug-variables .monaco-list-row', { hasText: /^name/ }), 'Set Value');
  await page.locator('.debug-variables input').fill('name.title()');
  await page.keyboard.press('Enter');
  await expect.poll(() => code.variables()).toContain("name = 'Notes'");
  await code.command('Debug: Focus on Watch View');
  await page.getByRole('button', { name: 'Add Expression' }).click();
  await page.locator('.debug-watch input').fill('data[::-1]');
  await page.keyboard.press('Enter');
  await expect.poll(watches).toEqual([expect.stringContaining("b'edcba'")]);
  await code.typeInConsole('[byte * 2 for byte in data]');
  await expect.poll(() => page.locator('.repl').innerText()).toContain('[194, 196, 198, 200, 202]');

  // VS Code shows a stop in an editor that has the file already.
  await code.command('View: New Editor Group Below');
  await code.goToFile(join(folder, 'checksum.c'));
  await page.keyboard.press('F11');
  await expect.poll(top).toBe('fletcher checksum.c 4:1');
  await expect.poll(() => code.callStack()).toContainEqual(expect.stringMatching(/^\[py\] sign app.py 6:/));
  for (const line of [7, 8, 9, 10]) {
    await page.keyboard.press('F10');
    await expect.poll(top).toBe(`fletcher checksum.c ${line}:1`);
  }
  await expect.poll(() => code.variables()).toContain('low = 97');
  await code.arrangeViews({ Watch: 'closed' });
  await code.command('View: Focus Active Editor Group');
  await code.screenshot('python-into-c');

  await page.keyboard.press('Shift+F11');
  await expect.poll(top).toMatch(/^\[py\] sign app.py [67]:/);
  await expect.poll(() => code.activeTab()).toBe('app.py');
  await code.stop();

  await code.command('View: Close All Editor Groups');
  for (const [name, text] of Object.entries(OTHER_SCRIPTS)) await breakAt(`other/${name}`, text.split('\n')[0]);
  await page.keyboard.press('F5');
  await code.pick('Debug d.lua');
  await expect.poll(top).toMatch(/^\[lua\] main chunk d.lua 1:/);
});

import { chmodSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compile, scratch, write } from '../support/files';
import { Workbench } from './workbench';

const SCRIPT = `# Helpers for the loop in loops.c.
set print pretty on

define show-total
  if $argc > 0
    printf "total %d of %d\\n", total, $arg0
  else
    output/x total
  end
end
document show-total
Print the **total** so far.
end

python
import gdb
def twice(value):
    return 2 * value  # embedded
end

tbreak count
show-total 55
brake visit
while $i < 3
`;

const LISTING = `; Unnamed code, generated at run time
; factorial.toy:5
0x7ffff7fbc000  push   %rbp
0x7ffff7fbc001  mov    $0x10,%eax
0x7ffff7fbc004  call   0x555555555139 <toy_print>
`;

test(
  'a gdb script is coloured, checked and explained, and its blocks run in the console',
  { timeout: 300_000 },
  async () => {
    const folder = scratch();
    const ran = join(scratch(), 'ran');
    write(join(folder, 'helpers.gdb'), SCRIPT);
    write(join(folder, 'listing'), LISTING);
    write(join(folder, '.gdbinit'), `shell : > ${ran}\n`);
    chmodSync(write(join(folder, 'their-gdb'), `#!/bin/sh\n: > ${ran}\nexec gdb "$@"\n`), 0o755);
    write(join(folder, '.vscode/settings.json'), JSON.stringify({ 'framewright.scripts.gdbPath': './their-gdb' }));
    const launch = {
      type: 'framewright',
      request: 'launch',
      name: 'Go',
      program: compile('loops.c'),
      stopAtEntry: true,
    };
    write(join(folder, '.vscode/launch.json'), JSON.stringify({ configurations: [launch] }));
    const code = await Workbench.open(folder);
    const { page } = code;
    const editor = page.locator('.editor-instance');
    const word = (text: string) => editor.locator('.view-line span span', { hasText: text });
    const colours = (...texts: string[]) =>
      Promise.all(
        texts.map((text) =>
          word(text)
            .first()
            .evaluate((span) => getComputedStyle(span).color),
        ),
      );
    const hasServer = () => code.processes().some(({ command }) => command.includes('language-server.js'));

    await code.openFile('listing');
    await expect.poll(async () => new Set(await colours('Unnamed', 'push', 'call', '%rbp', 'toy_print')).size).toBe(5);
    await code.screenshot('listing');
    expect(hasServer()).toBe(false);

    await code.openFile('helpers.gdb');
    await expect
      .poll(async () => new Set(await colours('Helpers', 'define', 'printf', '$argc', 'def')).size)
      .toBeGreaterThan(3);
    await expect.poll(async () => new Set(await colours('return', 'twice', 'embedded')).size).toBe(3);
    await page.keyboard.press('Control+Shift+M');
    await expect
      .poll(() => page.locator('.markers-panel .marker-message-line').allInnerTexts())
      .toEqual([
        expect.stringContaining('This "while" has no "end".'),
        expect.stringContaining('Undefined command: "brake".'),
      ]);
    expect(hasServer()).toBe(true);

    const hover = page.locator('.monaco-hover:visible');
    const goTo = async (place: string) => {
      await code.command('Go to Line/Column');
      await page.keyboard.type(`${place}\n`);
    };
    const hoverAt = async (place: string) => (await goTo(place), code.command('Show or Focus Hover'));
    const text = async (locator: typeof hover) => (await locator.allInnerTexts()).join('\n').replaceAll('\u00a0', ' ');
    await hoverAt('2:13');
    await expect.poll(() => text(hover)).toContain('Set pretty formatting of structures.');
    await code.snapshot('script-hover');
    await hoverAt('22:3');
    await expect.poll(() => text(hover)).toContain('Print the **total** so far.');

    await page.keyboard.press('F12');
    await expect.poll(() => page.locator('#status\\.editor\\.selection').innerText()).toContain('Ln 4,');
    await page.keyboard.press('Control+Shift+[');
    await expect.poll(() => text(editor)).not.toContain('printf');
    await page.keyboard.press('Control+Shift+O');
    await expect.poll(() => text(page.locator('.quick-input-list'))).toMatch(/show-total.*python/s);
    await page.keyboard.press('Escape');

    await goTo('25');
    await page.keyboard.type('info sharedl');
    await expect.poll(() => text(page.locator('.suggest-widget'))).toMatch(/sharedlibrary\s+Status of loaded/);
    await code.snapshot('script-completion');
    await page.keyboard.press('Tab');
    await page.keyboard.type('\nend\n');
    await expect.poll(() => page.locator('.markers-panel .marker-message-line').count()).toBe(1);
    expect(existsSync(ran), "the workspace's gdb or init file ran before it was trusted").toBe(false);

    await code.pressF5();
    await code.answerDialog(/Trust/);
    await expect.poll(() => existsSync(ran), { message: "a trusted workspace's gdb is used" }).toBe(true);
    await expect.poll(() => code.callStack()).toEqual([expect.stringMatching(/^main /)]);
    await code.typeInConsole('define both');
    for (const line of ['shell echo from $((6 * 7)) shells', 'output config', 'end', 'both']) {
      await page.keyboard.insertText(line);
      await page.keyboard.press('Enter');
    }
    await expect.poll(() => text(page.locator('.repl'))).toMatch(/from 42 shells\s+\{limit = 10/);
    await code.screenshot('console-block');
  },
);

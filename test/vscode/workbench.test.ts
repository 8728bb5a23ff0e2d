import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { compile, copyExample, fixture, scratch, write } from '../support/files';
import { expectRunningFreely, startReady } from '../support/processes';
import { stubUnwinder } from '../support/stub';
import { Workbench } from './workbench';

const slow = { timeout: 300_000 };

test("F5 in the example shows the script's frames, by the hooks in its settings.json", slow, async () => {
  const folder = copyExample('toy-jit');
  const marker = join(scratch(), 'loaded');
  const witness = write(
    join(scratch(), 'witness.ts'),
    `require('node:fs').writeFileSync(${JSON.stringify(marker)}, ''); export default { name: 'witness', unwind() {} };`,
  );
  const code = await Workbench.open(folder, { 'framewright.unwinders': [witness] });

  await code.pressF5();
  await code.answerDialog(/^Cancel/);
  await code.pressF5();
  await code.page.locator('.monaco-dialog-box').waitFor();
  expect(existsSync(marker), 'a hook was loaded before the workspace was trusted').toBe(false);
  await code.answerDialog(/Trust/);

  await expect
    .poll(() => code.callStack())
    .toEqual([
      expect.stringMatching(/^toy_print main.c \d+/),
      '[toy] factorial factorial.toy 5:1',
      '[toy] factorial factorial.toy 7:1',
      '[toy] factorial factorial.toy 7:1',
      '[toy] start factorial.toy 12:1',
      expect.stringMatching(/^main main.c \d+/),
    ]);
  expect(existsSync(marker), "the user's own hooks work beside the workspace's").toBe(true);

  await code.selectFrame(5);
  await expect.poll(() => code.variables()).toContain('input = 3');
  await code.selectFrame(2);
  await expect.poll(() => code.activeTab()).toBe('factorial.toy');
  await expect.poll(() => code.variables()).toEqual(['n = 2', 'rest = 0']);
  await code.screenshot('call-stack');

  await code.page.keyboard.press('Shift+F11');
  const top = async () => (await code.callStack())[0];
  await expect.poll(top).toBe('[toy] factorial factorial.toy 5:1');

  await code.page.locator('.editor-instance .view-line', { hasText: /return\sn\s\*\srest/ }).click();
  await code.page.keyboard.press('F9');
  await code.page.locator('.monaco-editor .codicon-debug-breakpoint').waitFor();
  await code.page.keyboard.press('F5');
  await expect.poll(top).toBe('[toy] factorial factorial.toy 8:1');
  await code.screenshot('guest-breakpoint');
  await code.page.keyboard.press('F10');
  await expect.poll(top).toBe('[toy] factorial factorial.toy 9:1');
});

test('F5 without a launch.json debugs the program in the folder, and a frame without source opens', slow, async () => {
  const folder = scratch();
  write(
    join(folder, 'main.c'),
    `#include "${fixture('stub.h')}"\nlong crash(long at) { return *(long *)at; }\nint main(void) { copy_stub(); return stub_copy(crash, 0); }\n`,
  );
  write(join(folder, '.vscode/settings.json'), JSON.stringify({ 'framewright.unwinders': [stubUnwinder()] }));
  compile(join(folder, 'main.c'), [], join(folder, 'app'));
  const code = await Workbench.open(folder, { 'security.workspace.trust.enabled': false });

  await code.openFile('main.c');
  await code.pressF5();
  await expect
    .poll(() => code.callStack())
    .toEqual(['crash main.c 2:1', expect.stringMatching(/^\?\? 0x/), 'main main.c 3:1']);
  await code.selectFrame(1);
  await expect.poll(() => code.page.locator('.editor-instance .view-lines').innerText()).toMatch(/call\s+\*%rax/);
  await code.screenshot('disassembly');
});

function folderWithLaunch(launch: object) {
  const configurations = [{ type: 'framewright', name: 'Go', ...launch }];
  return dirname(dirname(write(join(scratch(), '.vscode/launch.json'), JSON.stringify({ configurations }))));
}

test('a process is picked and attached to; the editor follows the console, and shows hex', slow, async () => {
  const { pid } = await startReady(compile('spin.c', [], join(scratch(), 'pick-me')), [], /spinning/);
  const folder = folderWithLaunch({ request: 'attach', processId: '${command:pickProcess}' });
  const code = await Workbench.open(folder, { 'security.workspace.trust.enabled': false });
  await code.pressF5();
  await code.page.getByPlaceholder('The process to attach to').fill(String(pid));
  await code.pick('pick-me');
  await expect.poll(() => code.page.locator('.debug-call-stack').innerText()).toMatch(/second.*running/is);
  await code.page.locator('.codicon-debug-pause:visible').first().click();
  await expect.poll(() => code.page.locator('.editor-instance .view-lines').innerText()).toMatch(/libc|usleep/);

  await code.typeInConsole('break tick');
  await code.page.keyboard.press('F5');
  await expect.poll(async () => (await code.callStack())[0]).toMatch(/^tick /);
  await code.page.locator('.monaco-editor .codicon-debug-breakpoint').first().waitFor();
  await code.typeInConsole('up');
  // Only main has this variable.
  await expect.poll(() => code.variables()).toContainEqual(expect.stringMatching(/^thread = \d+$/));
  await expect.poll(() => code.page.locator('.repl :focus').count()).toBe(1);
  await code.page.locator('.debug-call-stack .monaco-list-row', { hasText: /^tick/ }).click();
  await expect.poll(() => code.variables()).not.toContainEqual(expect.stringMatching(/^thread =/));
  await code.typeInConsole('frame');
  await expect.poll(() => code.page.locator('.repl').innerText()).toMatch(/#0\s+tick/);
  await code.typeInConsole('up');
  await expect.poll(() => code.variables()).toContainEqual(expect.stringMatching(/^thread = \d+$/));
  await expect.poll(() => code.page.locator('.repl :focus').count()).toBe(1);
  await code.command('Framewright: Toggle Hexadecimal Display');
  await expect.poll(() => code.variables()).toContainEqual(expect.stringMatching(/^thread = 0x/));
  await code.screenshot('attach');

  await code.page.locator('.codicon-debug-disconnect:visible').click();
  await expectRunningFreely(pid);
});

test('a program in the integrated terminal reads what is typed there, also after a restart', slow, async () => {
  const folder = folderWithLaunch({ request: 'launch', program: compile('ask.c'), console: 'integratedTerminal' });
  const code = await Workbench.open(folder, { 'security.workspace.trust.enabled': false });
  await code.pressF5();
  const terminal = code.page.locator('.xterm-rows:visible');
  for (const name of ['Ada', 'Bo']) {
    await code.command('Terminal: Focus on Terminal View');
    await expect.poll(() => terminal.innerText()).toMatch(/tty\s1,\scontrolling\s1,\s\d\d+\scolumns.\sName\?\s*$/);
    await code.page.locator('.xterm:visible').click();
    await code.page.keyboard.type(`${name}\n`);
    await expect.poll(() => terminal.innerText()).toMatch(new RegExp(`Hello,\\s${name}`));
    if (name === 'Ada') await code.page.locator('.codicon-debug-restart:visible').click();
  }
});

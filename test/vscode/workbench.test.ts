import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { version } from '../../package.json';
import { compile, fixture, scratch, write } from '../support/files';
import { expectRunningFreely, startReady } from '../support/processes';
import { stubUnwinder } from '../support/stub';
import { Workbench } from './workbench';

const slow = { timeout: 300_000 };

async function readExtensionPage(code: Workbench) {
  await code.command('Extensions: Show Installed Extensions');
  await code.page.locator('.extension-list-item', { hasText: 'Framewright' }).click();
  const body = code.webview();
  await body.getByText('Paused on SIGSEGV').waitFor();
  await code.snapshot('extension-page');
  // VS Code strips the address from a link or an image that it will not open.
  expect(await body.locator('a[href^="https:"]').count()).toBeGreaterThan(0);
  expect(await body.locator('a:not([href]), img:not([src])').count()).toBe(0);
}

async function followWalkthrough(code: Workbench) {
  const { page, home } = code;
  const press = async (step: string, button: string) => {
    await page.locator('.getting-started-step .step-title', { hasText: step }).click();
    await page.locator('.getting-started-step.expanded .monaco-button', { hasText: button }).click();
  };
  await code.command('Framewright: Get Started');
  const picture = page.locator('.getting-started-media img');
  await expect.poll(() => picture.evaluate((image: HTMLImageElement) => image.naturalWidth)).toBeGreaterThan(0);
  await code.snapshot('walkthrough');

  await press('Get stacks in a terminal', 'Install the Command');
  await page.locator('.notification-toast', { hasText: 'Installed' }).waitFor();
  const env = { PATH: join(home, 'bin') };
  expect(execFileSync(join(home, '.local/bin/framewright'), ['--version'], { env }).toString()).toBe(`${version}\n`);

  await press('Copy an example', 'Copy an Example');
  await code.pick('toy-jit');
  await code.answerInput('The folder for toy-jit', '~/my example');
  await Promise.all([page.waitForURL(/my.+example/), code.answerDialog(/^Open$/)]);
  await code.started();
}

test("the walkthrough leads to the example, where F5 shows the script's frames by its hooks", slow, async () => {
  const folder = dirname(write(join(scratch(), 'notes.txt'), ''));
  const marker = join(scratch(), 'loaded');
  const witness = write(
    join(scratch(), 'witness.ts'),
    `require('node:fs').writeFileSync(${JSON.stringify(marker)}, ''); export default { name: 'witness', unwind() {} };`,
  );
  const code = await Workbench.open(folder, { 'framewright.unwinders': [witness] });
  await readExtensionPage(code);
  await followWalkthrough(code);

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
  // Until VS Code has shown the stop, it would bring its editor back over the next one.
  await code.page.locator('.exception-widget').waitFor();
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
    await expect.poll(() => terminal.innerText()).toMatch(/^tty\s1,\scontrolling\s1,\s\d\d+\scolumns.\sName\?\s*$/);
    await code.page.locator('.xterm:visible').click();
    await code.page.keyboard.type(`${name}\n`);
    await expect.poll(() => terminal.innerText()).toMatch(new RegExp(`Hello,\\s${name}`));
    if (name === 'Ada') await code.page.locator('.codicon-debug-restart:visible').click();
  }
});

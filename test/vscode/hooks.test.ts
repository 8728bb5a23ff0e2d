import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compile, scratch, write } from '../support/files';
import { stubUnwinder } from '../support/stub';
import { Workbench } from './workbench';

test('hooks are written, saved, switched and explained in one running session', { timeout: 400_000 }, async () => {
  const folder = scratch();
  const configurations = [
    {
      type: 'framewright',
      request: 'launch',
      name: 'Go',
      program: compile('through-stub.c'),
      setupCommands: ['break leaf'],
    },
  ];
  write(join(folder, '.vscode/launch.json'), JSON.stringify({ configurations }));
  write(join(folder, 'stub.ts'), readFileSync(stubUnwinder()));
  const settings = write(
    join(folder, '.vscode/settings.json'),
    '{\n  "framewright.builtins": { "prologue": false },\n  "framewright.frameFilters": [\n    // Mine.\n  ]\n}\n',
  );
  const code = await Workbench.open(folder, {
    'security.workspace.trust.enabled': false,
    'files.autoSave': 'off',
  });
  const { page } = code;
  const names = async () =>
    (await code.callStack()).map((row) => row.replace(/ (through-stub.c|0x\w+) \d+(:\d+)?$/, '').trim());
  const editorText = async () =>
    (await page.locator('.editor-instance .view-lines').innerText()).replaceAll('\u00a0', ' ');

  await code.pressF5();
  await expect.poll(names).toEqual(['leaf', '??', expect.stringMatching(/^Stack ends/)]);

  // A change of settings brings the session's first hook.
  write(
    settings,
    readFileSync(settings, 'utf8').replace('{\n', '{\n  "framewright.unwinders": ["${workspaceFolder}/stub.ts"],\n'),
  );
  await expect.poll(names).toEqual(['leaf', '??', 'descend', 'main']);

  // A new filter works at once, and has types.
  await code.command('Framewright: New Frame Filter');
  await code.answerInput('name of the new frame filter', 'tags');
  await expect.poll(names).toEqual(['leaf', '[jit] ??', 'descend', 'main']);
  expect(readFileSync(settings, 'utf8')).toMatch(/"framewright.frameFilters": \[[^\]]*\/\/ Mine\.[^\]]*\]/);
  await expect.poll(() => code.activeTab()).toBe('tags.ts');
  await page.locator('.editor-instance .view-line', { hasText: /yield\sframe.module/ }).click();
  await page.keyboard.press('End');
  await page.keyboard.insertText(' frame.unw');
  const suggestions = async () => {
    await page.keyboard.press('Escape');
    await page.keyboard.press('Control+Space');
    const row = page
      .locator('.suggest-widget .monaco-list-row', { hasText: 'unwinder' })
      .locator('.codicon-symbol-field');
    return row.waitFor({ timeout: 5000 }).then(
      () => true,
      () => false,
    );
  };
  await expect.poll(suggestions).toBe(true);
  await code.snapshot('hook-completion');
  await page.keyboard.press('Escape');

  // A broken save keeps the last good version, and a good one replaces it.
  await page.keyboard.insertText(' = = 1;');
  await page.keyboard.press('Control+S');
  await code.command('Problems: Focus on Problems View');
  const problem = page.locator('.markers-panel .monaco-list-row', { hasText: 'The last good version stays in use' });
  await problem.waitFor();
  expect(await names()).toContain('[jit] ??');

  const view = page.locator('.pane', { has: page.locator('.pane-header', { hasText: /^Hooks/ }) });
  const row = (text: string) => view.locator('.monaco-list-row', { hasText: text }).first();
  await code.arrangeViews({ Variables: 'closed', Watch: 'closed', Breakpoints: 'closed', Hooks: 'open' });
  await row('stub').waitFor();
  await code.enlarge(view, 380);
  await expect.poll(() => row('stub').innerText()).toMatch(/active · \d+ frames? · [\d.]+ ms · priority 100/);
  await expect.poll(() => row('prologue').innerText()).toMatch(/off in settings/);
  await row('Unexpected "="').waitFor();
  await row('Waiting Built-ins').waitFor();
  expect(await row('ruby').count()).toBe(0);
  await code.screenshot('hooks-view');

  const filter = join(folder, 'debug/tags.ts');
  write(filter, readFileSync(filter, 'utf8').replace(' frame.unw = = 1;', '').replace('[jit]', '[saved]'));
  await expect.poll(names).toEqual(['leaf', '[saved] ??', 'descend', 'main']);
  await problem.waitFor({ state: 'detached' });
  expect(await code.activeTab(), 'a reload leaves the hook in the editor').toBe('tags.ts');

  // The checkbox and gdb's command are one switch.
  const checkbox = row('stub').locator('.monaco-checkbox');
  await row('Unexpected "="').waitFor({ state: 'detached' });
  // A click is lost if the list is redrawn under it.
  const uncheck = async () => {
    if ((await checkbox.getAttribute('aria-checked')) === 'true') await checkbox.click();
    return row('stub').innerText();
  };
  await expect.poll(uncheck, { interval: 2000 }).toMatch(/disabled/);
  await expect.poll(names).toEqual(['leaf', '[saved] ??', expect.stringMatching(/^Stack ends/)]);
  await code.typeInConsole('enable unwinder global stub');
  await expect.poll(names).toEqual(['leaf', '[saved] ??', 'descend', 'main']);
  await expect.poll(() => checkbox.getAttribute('aria-checked')).toBe('true');

  await code.typeInConsole('bt');
  await page.locator('.repl .monaco-list-row', { hasText: /#1 .* in \[saved\] \?\?/ }).waitFor();

  // The row that is clicked, which is not the selected one.
  await code.chooseFromMenu(
    page.locator('.debug-call-stack .monaco-list-row', { hasText: '[saved]' }),
    'Explain Frame',
  );
  await expect.poll(editorText).toMatch(/unwound by +stub/);
  expect(await editorText()).toMatch(/rbx +0x457 +recovered/);
  await code.screenshot('explain-frame');

  await code.command('Framewright: Copy Call Stack');
  await page.locator('.statusbar', { hasText: 'The call stack is copied' }).waitFor();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toMatch(
    /#0 leaf .*\n +#1 \[saved\] \?\? .*\n.*\n +#3 main/,
  );

  await code.command('Framewright: New Unwinder');
  await code.answerInput('name of the new unwinder', 'tags');
  await page.locator('.quick-input-message', { hasText: 'debug/tags.ts exists already' }).waitFor();
  await code.answerInput('name of the new unwinder', 'chain');
  await expect.poll(() => row('chain').innerText()).toMatch(/active/);
  await code.command('Framewright: New JIT Reader');
  await code.answerInput('name of the new JIT reader', 'entries');
  await expect.poll(() => row('entries').innerText()).toMatch(/active/);
  expect(await names()).toEqual(['leaf', '[saved] ??', 'descend', 'main']);
});

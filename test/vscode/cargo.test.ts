import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture, lineOf, scratch } from '../support/files';
import { Workbench } from './workbench';

test('F5 in a Cargo workspace debugs the test at the cursor, in the terminal', { timeout: 300_000 }, async () => {
  const folder = join(scratch(), 'shops');
  cpSync(fixture('cargo'), folder, { recursive: true });
  const source = join(folder, 'shop/src/lib.rs');
  const code = await Workbench.open(folder, { 'security.workspace.trust.enabled': false });
  const { page } = code;
  for (const tool of ['cargo', 'rustc', 'cc']) code.provide(tool, `/usr/bin/${tool}`);

  await code.goToFile(source);
  await page.locator('.editor-instance .view-line', { hasText: '@check' }).click();
  // F9 does nothing until VS Code knows its debuggers.
  const marks = page.locator('.glyph-margin-widgets .codicon-debug-breakpoint');
  const isSet = async () => (await marks.count()) > 0 || (await page.keyboard.press('F9'), false);
  await expect.poll(isSet, { interval: 2000 }).toBe(true);
  await code.pressF5();
  await expect
    .poll(async () => (await code.choices())[0])
    .toBe('cargo test -p shop --lib adds_up the test at the cursor');
  await code.snapshot('cargo-offers');
  await page.keyboard.press('Enter');
  await expect.poll(() => code.callStack()).toContain(`shop::tests::adds_up lib.rs ${lineOf(source, 'check')}:1`);
  await code.screenshot('cargo-test');

  await page.locator('.action-label.codicon-debug-continue:visible').first().click();
  const terminal = () => page.locator('.xterm-rows:visible').innerText();
  await expect.poll(terminal).toMatch(/1\spassed[^]*The\sprogram\sexited\swith\scode\s0/);
  await code.snapshot('cargo-ended');
});

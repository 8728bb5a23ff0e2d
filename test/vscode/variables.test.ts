import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compile, fixture, lineOf, scratch, write } from '../support/files';
import { Workbench } from './workbench';

test('a row of the Variables view can be copied whole, watched and changed', { timeout: 300_000 }, async () => {
  const launch = (name: string) => ({
    type: 'framewright',
    request: 'launch',
    name,
    program: compile(`values/${name}`),
    setupCommands: ['set radix 16', `break ${name}:${lineOf(fixture(`values/${name}`), 'ready')}`],
  });
  const configurations = ['objects.cpp', 'enums.rs', 'arrays.f90'].map(launch);
  const folder = scratch();
  write(join(folder, '.vscode/launch.json'), JSON.stringify({ configurations }));
  const code = await Workbench.open(folder, {
    'security.workspace.trust.enabled': false,
  });
  const { page } = code;
  // The workbench has a home of its own, and finds Rust's printers through the compiler there.
  const cargoBin = join(code.userSettings, '../../../.cargo/bin');
  const sysroot = execFileSync('rustc', ['--print', 'sysroot'], { encoding: 'utf8' }).trim();
  mkdirSync(cargoBin, { recursive: true });
  symlinkSync(join(sysroot, 'bin/rustc'), join(cargoBin, 'rustc'));
  await page.setViewportSize({ width: 1180, height: 2400 });
  const rowsNamed = (name: string) =>
    page.locator('.debug-variables .monaco-list-row', {
      has: page.locator('.name', { hasText: new RegExp(`^${name.replace(/[[\]()*]/g, '\\$&')}( =)?\\s*$`) }),
    });
  const expand = async (name: string) => {
    const row = rowsNamed(name).last();
    await row.locator('.monaco-tl-twistie').click();
    await expect.poll(() => row.getAttribute('aria-expanded')).toBe('true');
  };
  const watches = () => page.locator('.debug-watch .expression').allInnerTexts();
  const watch = async (name: string, expected: RegExp) => {
    await code.chooseFromMenu(rowsNamed(name).last(), 'Add to Watch');
    await expect.poll(watches).toContainEqual(expect.stringMatching(expected));
  };
  const debugNext = async (name: string) => {
    await page.locator('.codicon-debug-stop:visible').first().click();
    await page.locator('.codicon-debug-stop:visible').first().waitFor({ state: 'hidden' });
    await code.command('Debug: Select and Start Debugging');
    await code.pick(name);
  };

  await code.pressF5();
  await code.chooseFromMenu(rowsNamed('text'), 'Copy Value');
  await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toBe(`"${'0123'.repeat(250)}"`);
  await expand('base');
  await watch('extra', /extra\s*=\s*42/);
  await expand('owned');
  await expand('get()');
  await expect.poll(() => code.variables()).toContain('*get() = 7');
  await expand('twice');
  await code.chooseFromMenu(rowsNamed('[1]'), 'Set Value');
  await page.locator('.debug-variables input').fill('99');
  await page.keyboard.press('Enter');
  await expect.poll(() => code.variables()).toEqual(expect.arrayContaining(['[1] = 99', '[1] #1 = 20']));
  await code.snapshot('variables');

  await debugNext('enums.rs');
  await expand('shapes');
  await expect.poll(() => code.variables()).toEqual(expect.arrayContaining(['[0] = Dot', '[1] = Line(4, 5)']));
  await expand('[2]');
  await watch('size', /size\s*=\s*6/);

  await debugNext('arrays.f90');
  await expand('late');
  await watch('[4]', /late\(4\)\s*=\s*44/);
});

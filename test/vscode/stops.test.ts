import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compile, fixture, lineOf, scratch, write } from '../support/files';
import { Workbench } from './workbench';

const slow = { timeout: 300_000 };

test('the editor shows why the program stopped, and what is wrong with its build', slow, async () => {
  const folder = scratch();
  const copy = (name: string) => write(join(folder, name), readFileSync(fixture(name)));
  const [cpp, rust, host] = ['raises.cpp', 'failing-tests.rs', 'plugin-host.c'].map(copy);
  const raises = compile(cpp, [`-ffile-prefix-map=${folder}=.`]);
  const tests = join(scratch(), 'tests');
  execFileSync('rustc', ['-g', '--test', '-o', tests, rust]);
  const plugin = compile(copy('plugin.c'), ['-shared', '-fPIC']);
  const launches = {
    assert: { program: raises, args: ['assert'], cwd: scratch() },
    throw: { program: raises, args: ['at'] },
    panic: { program: tests, args: ['a_formatted'] },
    'no -g': { program: compile('crash.c', ['-g0']), args: ['null'] },
    plugin: { program: compile(host), args: [plugin], setupCommands: ['break plugin_run'] },
  };
  const configurations = Object.entries(launches).map(([name, keys]) => ({
    type: 'framewright',
    request: 'launch',
    name,
    ...keys,
  }));
  write(join(folder, '.vscode/launch.json'), JSON.stringify({ configurations }));
  const code = await Workbench.open(folder, { 'security.workspace.trust.enabled': false });
  const { page } = code;

  const box = page.locator('.exception-widget');
  const expectBox = async (text: RegExp, file: string, line: number) => {
    await expect.poll(() => box.allInnerTexts()).toEqual([expect.stringMatching(text)]);
    expect(await code.activeTab()).toBe(file);
    expect(await page.locator('.editor-instance .active-line-number').innerText()).toBe(String(line));
  };
  const switchTo = async (name: string) => {
    await page.locator('.codicon-debug-stop:visible').first().click();
    await page.locator('.codicon-debug-restart:visible').waitFor({ state: 'hidden' });
    await code.command('Debug: Select and Start Debugging');
    await code.pick(name);
  };

  await code.pressF5();
  await expectBox(/SIGABRT[^]*Assertion `argc == 9 && "no way"' failed/, 'raises.cpp', lineOf(cpp, 'assert'));
  await code.snapshot('assert');

  await page.locator('.debug-breakpoints .monaco-list-row', { hasText: 'C++: on throw' }).getByRole('checkbox').click();
  await switchTo('throw');
  await expectBox(/std::out_of_range[^]*Thrown: "vector::_M_range_check/, 'raises.cpp', lineOf(cpp, 'at'));

  await switchTo('panic');
  await expectBox(/Rust panic[^]*é: the sum is 4/, 'failing-tests.rs', lineOf(rust, 'formatted'));
  await code.snapshot('panic');

  await switchTo('no -g');
  await expect
    .poll(() => code.callStack())
    .toEqual([expect.stringMatching(/^write_to_null \S+ \d+$/), expect.stringMatching(/^main \S+ \d+$/)]);
  await expect.poll(() => page.locator('.repl').innerText()).toMatch(/has\sno\sdebug\sinformation/);
  await code.snapshot('no-debug-information');

  await code.arrangeViews({ 'Loaded Scripts': 'open' });
  await switchTo('plugin');
  await expect.poll(async () => (await code.callStack())[0]).toMatch(/^plugin_run /);
  const scripts = page.locator('.debug-loaded-scripts');
  const unfolded = async () => {
    // The system's headers come after the test's own folder, and would push it out of sight.
    const folded = scripts.locator('[aria-expanded="false"]').filter({ hasNotText: /usr|lib/ });
    if ((await folded.count()) > 0) await folded.first().click();
    return scripts.innerText();
  };
  await expect.poll(unfolded).toContain('plugin.c');
  await code.snapshot('loaded-scripts');
});

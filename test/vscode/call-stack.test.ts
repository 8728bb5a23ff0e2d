import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compile, hookModule, scratch, write } from '../support/files';
import { Workbench } from './workbench';

test(
  'the Call Stack follows the console, and turns raw for the session that is meant',
  { timeout: 400_000 },
  async () => {
    // Rows without source are slow to open, here as with a large program.
    const filter = hookModule(`export default defineFrameFilter({ name: 'tag', *filter(frames) {
    const content = () => { for (const end = Date.now() + 400; Date.now() < end; ); return 'text'; };
    for (const frame of frames)
      yield { ...frame, name: frame.name + '-old', ...(frame.level === 3 && { source: { path: 'slow', line: 1, content } }) };
  } });`);
    const launch = {
      type: 'framewright',
      request: 'launch',
      program: compile('through-stub.c'),
      frameFilters: [filter],
    };
    const configurations = [
      { ...launch, name: 'Deep', args: ['4'], setupCommands: ['break leaf'] },
      { ...launch, name: 'Shallow', stopAtEntry: true },
    ];
    const folder = scratch();
    write(join(folder, '.vscode/launch.json'), JSON.stringify({ configurations }));
    const code = await Workbench.open(folder, { 'security.workspace.trust.enabled': false });
    const { page } = code;
    const names = async () => (await code.callStack()).map((row) => row.split(' ')[0]);
    const rows = page.locator('.debug-call-stack .monaco-list-row');
    const selectedRow = () => rows.and(page.locator('.selected')).getAttribute('data-index');
    const rawSign = page.locator('.statusbar-item', { hasText: 'Raw Call Stack' });

    await code.pressF5();
    await expect.poll(names).toContain('??-old');
    await code.arrangeViews({ Watch: 'closed', Breakpoints: 'closed' });
    for (const level of ['7', '6', '2', '8']) {
      await code.typeInConsole(`frame ${level}`);
      await expect.poll(selectedRow).toBe(level);
      await expect.poll(() => page.locator('.repl :focus').count()).toBe(1);
    }

    // A saved hook has VS Code hear of this stop a second time.
    write(filter, readFileSync(filter, 'utf8').replace('-old', '-new'));
    await expect.poll(names).toContain('??-new');
    await code.command('Framewright: Toggle Raw Call Stack');
    await expect.poll(async () => (await names()).slice(0, 3)).toEqual(['leaf', '??', 'descend']);
    await expect.poll(() => code.variables()).toEqual(['value = 0']);
    await page.locator('.codicon-debug-continue:visible').first().waitFor();
    await code.snapshot('raw-stack');
    await rawSign.click();
    await expect.poll(names).toContain('??-new');
    await rawSign.waitFor({ state: 'hidden' });

    await code.command('Debug: Select and Start Debugging');
    await code.pick('Shallow');
    await rows.filter({ hasText: /Shallow.*paused/is }).waitFor();
    await code.enlarge(page.locator('.pane', { has: page.locator('.debug-call-stack') }), 250);
    const expandSessions = async () => {
      const collapsed = rows.and(page.locator('[aria-expanded=false]'));
      if ((await collapsed.count()) > 0) await collapsed.first().locator('.monaco-tl-twistie').click();
      return (await names()).filter((name) => /^(leaf|main)/.test(name));
    };
    await expect.poll(expandSessions, { interval: 500 }).toEqual(['leaf-new', 'main-new', 'main-new']);
    await code.selectFrame(12);
    await expect.poll(() => code.variables()).toContain('argc = 1');
    await code.chooseFromMenu(rows.filter({ hasText: 'leaf-new' }), 'Toggle Raw Call Stack');
    await expect
      .poll(async () => (await names()).filter((name) => /^(leaf|main)/.test(name)))
      .toEqual(['leaf', 'main', 'main-new']);
    await rows.filter({ hasText: 'Deep (raw)' }).waitFor();
    await code.snapshot('two-sessions');
  },
);

import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as catalog from '../../src/runtimes/catalog';
import { compile, copyExample, hookModule, root, scratch, write } from '../support/files';
import { Workbench } from './workbench';

const slow = { timeout: 400_000 };
const TRUSTED = { 'security.workspace.trust.enabled': false };

test('the editor finds no fault in right hooks and launches, and a click switches one built-in', slow, async () => {
  const folder = copyExample('toy-jit');
  const launch = { type: 'framewright', name: 'Go', program: 'toy', MIMode: 'gdb' };
  const configurations = [
    { ...launch, request: 'launch', launchCompleteCommand: 'exec-run', noDebug: false },
    { ...launch, request: 'attach', processId: 1, args: [], externalConsole: false, mistyped: 1 },
  ];
  const launches = write(join(folder, '.vscode/launch.json'), JSON.stringify({ configurations }, undefined, 2));
  const guide = [
    ...readFileSync(join(root, 'docs/first-hooks.md'), 'utf8').matchAll(/^```ts\n(\/\/ (\S+)\n.*?)^```$/gms),
  ]
    .filter(([, , path]) => !path.endsWith('.test.ts'))
    .map(([, text, path]) => write(join(folder, 'guide', path), text));
  const code = await Workbench.open(folder, { ...TRUSTED, 'workbench.editor.enablePreview': false });
  const { page } = code;

  // Each file has one deliberate fault, which shows that it has been checked.
  await code.command('Problems: Focus on Problems View');
  const hooks = [join(folder, 'debug/filter.ts'), join(folder, 'debug/unwinder.ts'), guide.at(-1)!];
  for (const path of hooks) write(path, `${readFileSync(path, 'utf8')}export const mistyped: number = '';\n`);
  for (const path of [launches, ...hooks]) {
    await code.goToFile(path);
    const fault = path === launches ? /Property mistyped is not allowed/ : /'string' is not assignable/;
    await expect.poll(() => code.problems()).toEqual([expect.any(String), expect.stringMatching(fault)]);
    await code.snapshot('hook-types');
    await code.command('View: Close All Editors');
    await expect.poll(() => code.problems()).toEqual([]);
  }

  await code.command('Preferences: Open User Settings');
  await page.locator('.settings-editor .suggest-input-container').click();
  await page.keyboard.insertText('framewright.builtins');
  const boxes = page.locator(
    '.setting-item-contents[data-key="framewright.builtins"] .monaco-checkbox, .setting-item-contents[data-key="framewright.builtins"] [role=checkbox]',
  );
  const ticks = () => boxes.evaluateAll((all) => all.map((box) => box.getAttribute('aria-checked') === 'true'));
  const written = () => JSON.parse(readFileSync(code.userSettings, 'utf8'))['framewright.builtins'];
  const others = Object.keys({ ...catalog, perf: 1, prologue: 1 })
    .slice(1)
    .map(() => true);
  await expect.poll(ticks).toEqual([...others, true]);
  await boxes.last().click();
  await expect.poll(written).toEqual({ v8: false });
  await expect.poll(ticks).toEqual([...others, false]);
  await code.snapshot('builtins-setting');
});

test(
  "a launch in a workspace file gets the hooks of its program's folder, and hears of wrong paths",
  slow,
  async () => {
    const top = scratch();
    const tagging = (tag: string) =>
      readFileSync(
        hookModule(`export default defineFrameFilter({ name: '${tag}', *filter(frames) {
        for (const frame of frames) yield { ...frame, name: frame.name + '-${tag}' };
      } });`),
      );
    const list = (folder: string, ...modules: string[]) =>
      write(
        join(top, folder, '.vscode/settings.json'),
        JSON.stringify({ 'framewright.frameFilters': modules }, undefined, 2),
      );
    for (const name of ['other', 'app']) write(join(top, name, 'tag.ts'), tagging(name));
    list('other', './tag.ts');
    list('app', './tag.ts');
    compile('through-stub.c', [], join(top, 'app/program'));
    const launch = {
      type: 'framewright',
      request: 'launch',
      name: 'Go',
      program: '${workspaceFolder:app}/program',
      stopAtEntry: true,
    };
    const workspace = { folders: [{ path: 'other' }, { path: 'app' }], launch: { configurations: [launch] } };
    const code = await Workbench.open(write(join(top, 'both.code-workspace'), JSON.stringify(workspace)), TRUSTED);
    const topRow = async () => (await code.callStack())[0];

    await code.pressF5();
    await expect.poll(topRow).toMatch(/^main-app /);

    const second = write(join(top, 'app/second.ts'), tagging('second'));
    list('app', './tag.ts', '${workspaceFolder}/second.ts', './mistyped.ts');
    await expect.poll(topRow).toMatch(/^main-app-second /);
    await code.command('Problems: Focus on Problems View');
    const mistyped = expect.stringMatching(/mistyped.ts does not exist.*Ln 5, Col 5/);
    await expect.poll(() => code.problems()).toEqual([expect.stringMatching(/^settings.json/), mistyped]);

    rmSync(second);
    const deleted = expect.stringMatching(/second.ts does not exist.*last good version.*Ln 4, Col 5/);
    await expect.poll(() => code.problems()).toEqual([expect.stringMatching(/^settings.json/), deleted, mistyped]);

    list('app', './tag.ts', write(join(top, 'app/again.ts'), tagging('app')));
    await code.command('Debug Console: Focus on Debug Console View');
    await code.page.locator('.repl .monaco-list-row', { hasText: 'Two frame filters are named "app"' }).waitFor();
    await code.snapshot('workspace-file');

    // A package is looked for in the folder whose settings name it, and its absence is shown there.
    write(join(top, 'app/.vscode/settings.json'), '{\n  "framewright.hooks": ["@vm/hooks"]\n}');
    await code.command('Problems: Focus on Problems View');
    const absent = expect.stringMatching(/@vm\/hooks is not installed.*\/app\. .*Ln 2, Col 25/);
    await expect.poll(() => code.problems()).toEqual([expect.stringMatching(/^settings.json/), absent]);
    write(join(top, 'app/node_modules/@vm/hooks/packaged.ts'), tagging('packaged'));
    write(join(top, 'app/node_modules/@vm/hooks/package.json'), '{ "exports": "./packaged.ts" }');
    await expect.poll(topRow).toMatch(/^main-packaged /);
    await expect.poll(() => code.problems()).toEqual([]);
    await code.arrangeViews({ Variables: 'closed', Watch: 'closed', Breakpoints: 'closed', Hooks: 'open' });
    const view = code.page.locator('.pane', { has: code.page.locator('.pane-header', { hasText: /^Hooks/ }) });
    await code.enlarge(view, 380);
    // A click is lost if the list is redrawn under it.
    const open = async () => {
      await view.locator('.monaco-list-row', { hasText: 'packaged' }).click();
      return code.activeTab();
    };
    await expect.poll(open, { interval: 1000 }).toBe('packaged.ts');
  },
);

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { HOOK_LISTS } from '../../src/adapter/config/hook-lists';
import { readWorkspace } from '../../src/cli/workspace';
import { buildToy, cli, scratch, write } from '../support/files';
import { start } from '../support/processes';

function read(text: string) {
  const folder = scratch();
  write(join(folder, 'a.ts'), '');
  write(join(folder, '.vscode/settings.json'), text);
  const warnings: string[] = [];
  const settings = readWorkspace(folder, (message) => warnings.push(message.replaceAll(folder, 'DIR')));
  return { ...JSON.parse(JSON.stringify(settings).replaceAll(folder, 'DIR')), warnings };
}

test("a workspace's hooks are used from another folder, and only with the option", async () => {
  const toy = buildToy();
  const backtrace = async (cwd: string, ...options: string[]) => {
    const args = [cli, 'backtrace', ...options, '--break', 'toy_print', '--', toy.program];
    return start(process.execPath, [...args, join(toy.cwd, 'factorial.toy'), '3'], { cwd }).finished;
  };
  const [asked, unasked] = await Promise.all([backtrace(scratch(), '--workspace', toy.cwd), backtrace(toy.cwd)]);
  expect([asked.stdout, asked.stderr]).toEqual([expect.stringContaining('#1 [toy] factorial'), '']);
  expect(unasked.stdout).toMatch(/#1 \?\? /);
});

test.each([
  '{ "framewright.hooks": ["./a.ts"], "framewright.builtins": { "v8": false } }',
  '\ufeff// Ours\r\n{\r\n  "framewright.hooks": ["./a.ts", /* "./b.ts" */],\r\n  "framewright.builtins.v8": false,\r\n}\r\n',
  '{ "framewright": { "hooks": ["./a.ts"], "builtins": { "v8": false } }, "[c]": { "editor.tabSize": 2 } }',
  '{ "framewright": { "hooks": ["./old.ts"] }, "framewright.hooks": "./a.ts", "framewright.builtins.v8": false }',
])('%j is read as VS Code reads it', (text) => {
  expect(read(text)).toMatchObject({ hooks: [{ module: './a.ts' }], builtins: { v8: false }, warnings: [] });
});

test('every list is taken, with its options, its variables and the related settings', () => {
  const entry = { module: '${workspaceFolder}/a.ts', priority: 5, options: { name: '${config:vm.name}' } };
  const settings = read(
    JSON.stringify({
      ...Object.fromEntries(HOOK_LISTS.map((list) => [`framewright.${list}`, [entry]])),
      'vm.name': 'toy',
      'framewright.sourceRoots': ['src/main/java'],
      'framewright.prologueObjfiles': ['libvm*.so'],
      'framewright.guestDebugging': true,
    }),
  );
  for (const list of HOOK_LISTS)
    expect(settings[list]).toMatchObject([{ module: 'DIR/a.ts', priority: 5, options: { name: 'toy' } }]);
  expect(settings).toMatchObject({ sourceRoots: ['DIR/src/main/java', 'DIR'], prologueObjfiles: ['libvm*.so'] });
  expect(settings.guestDebugging).toBeUndefined();
});

test.each(['', '// Nothing yet', '{}', '{ "__proto__.hooks": ["./a.ts"] }'])('%j has no hooks', (text) => {
  expect(read(text)).toMatchObject({ hooks: [], warnings: [] });
});

test('a bad entry costs a warning that gives its place', () => {
  const { hooks, warnings } = read(
    '{\n  "framewright.hooks": [\n    7,\n    "./gone.ts",\n    "./a.ts"\n  ],\n  "framewright.unwinder": []\n}',
  );
  expect(hooks).toMatchObject([{ module: './a.ts' }]);
  expect(warnings).toEqual([
    expect.stringMatching(/^DIR\/.vscode\/settings.json:7:27: .*"unwinder" \(did you mean "unwinders"\?\)/),
    expect.stringMatching(/^DIR\/.vscode\/settings.json:3:5: "framewright.hooks\[0\]" must be a path/),
    expect.stringMatching(/^DIR\/.vscode\/settings.json:4:5: The hook module DIR\/gone.ts does not exist/),
  ]);
});

test.each([
  ['{\r\n  "a": 1\r\n  "b": 2\r\n}', 'settings.json:3:3: This is not valid JSON: comma expected.'],
  ['[]', 'settings.json:1:1: Settings must be in { }.'],
  ['{ "framewright": 1 }', 'settings.json:1:18: "framewright" must be an object, not 1.'],
  ['{ "framewright.sourceRoots": ["a", 1] }', 'settings.json:1:36: "framewright.sourceRoots[1]" must be a string'],
])('%j is refused with its place', (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test('a folder without settings, and a file in place of a folder, are named', () => {
  const folder = scratch();
  expect(() => readWorkspace(folder, () => undefined)).toThrow(`${folder}/.vscode/settings.json: it does not exist`);
  expect(() => readWorkspace(cli, () => undefined)).toThrow(`${cli} is not a folder`);
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { beforeAll, expect, test } from 'vitest';
import { replay } from '../../src/testing';
import { Client, valuesOf } from '../support/client';
import { compile, fixture, lineOf, root, scratch, write } from '../support/files';

const source = fixture('formatters/values.cpp');
const more = fixture('formatters/more.ts');
let program: string;
let documented: string;

beforeAll(() => {
  const cwd = scratch();
  const page = readFileSync(join(root, 'docs/formatters.md'), 'utf8');
  for (const [, text, path] of page.matchAll(/^```\w+\n(\/\/ (\S+)\n.*?)^```$/gms)) write(join(cwd, path), text);
  program = compile(source, [`-I${cwd}`]);
  documented = join(cwd, 'debug/formatters.ts');
});

const stoppedAt = (marker: string, config: object) =>
  Client.stoppedAt({ program, ...config }, { markers: [source, marker] });
const formatterModule = (body: string, path = join(scratch(), 'formatter.ts')) =>
  write(path, `import { defineFormatter } from 'framewright';\n${body}\n`);
const open = (client: Client, { variablesReference }: { variablesReference: number }, range = {}) =>
  client.children(variablesReference, range);
const namesOf = (variables: DAP.Variable[]) => variables.map(({ name }) => name);
const hookNamed = async (client: Client, name: string) =>
  (await client.request('framewright.hooks')).hooks.find((hook: { name: string }) => hook.name === name);

const TEXTS = {
  number: 'Number(2.5)',
  word: 'Word("plum")',
  reference: 'Word("plum")',
  list: '10 → …',
  matrix: '2×3 of short',
  small: '"tea"',
  large: '"tea and rye, ёж"',
  pool: '1000000 of 8 bytes, with left and right',
  warm: '21 °C',
  handle: '#42',
  // Above libstdc++'s printer.
  name: '«ann»',
  // The typedef's own name comes before any priority, and if that formatter declines the next name is tried.
  queue: 'Queue is a List',
  stack: '30 → …',
};

test('formatters show values wherever they are met, live and in a core', async () => {
  const formatters = [documented, more];
  const client = await stoppedAt('ready', { formatters });
  const locals = await client.locals();
  expect(locals).toMatchObject({ ...TEXTS, null: expect.stringMatching(/^(0x0|nullptr)$/) });
  expect(locals.pointer).toContain('Number(2.5)');
  expect(locals.tagged).toBe('{token = Word("plum"), line = 3}');
  expect((await client.variable('tagged', 'token')).value).toBe('Word("plum")');
  for (const context of ['hover', 'watch', 'repl', 'clipboard'])
    expect((await client.evaluate('tagged.token', context)).result).toBe('Word("plum")');

  // One formatter declines, and the other meets unreadable memory.
  expect(namesOf(await open(client, await client.variable('garbage')))).toContain('kind');
  expect(valuesOf(await open(client, await client.variable('wild')))).toEqual({ first: expect.stringMatching(/^0x8/) });

  for (const [name, ...path] of [['word'], ['reference'], ['pointer', '*pointer']])
    expect(await client.variable(name, ...path, '[raw]', 'kind')).toMatchObject({
      value: expect.stringMatching(/^Token::/),
    });
  expect((await client.variable('name', '[raw]', '_M_string_length')).evaluateName).toBe('name._M_string_length');

  const coreDumpPath = join(scratch(), 'core');
  await client.type(`gcore ${coreDumpPath}`);
  expect(await client.problems()).toEqual([]);
  const core = await Client.stoppedAt({ program, coreDumpPath, hooks: formatters });
  expect(await core.locals()).toMatchObject(TEXTS);
  expect((await core.variable('matrix', '[1]', '[2]')).value).toBe('6');
});

test('children come by pages, and native ones are set and watched like any row', async () => {
  const client = await stoppedAt('ready', { formatters: [documented, { module: more, options: { unit: 'X' } }] });
  const list = await client.variable('list');
  expect(valuesOf(await open(client, list))).toMatchObject({ '[0]': '10', '[1]': '20', '[2]': '30' });
  expect(namesOf(await open(client, list))).toEqual(['[0]', '[1]', '[2]', '[raw]']);
  await client.request('setVariable', { variablesReference: list.variablesReference, name: '[2]', value: '31' });
  expect((await client.evaluate('third.item')).result).toBe('31');

  const endless = await open(client, await client.variable('circle'));
  expect(namesOf(endless).slice(-3)).toEqual(['[99]', '…', '[raw]']);
  expect((await open(client, endless[100]))[0]).toMatchObject({ name: '[100]', value: '7' });

  const pool = await client.variable('pool');
  expect(pool).toMatchObject({ indexedVariables: 1_000_000, namedVariables: 1 });
  expect(namesOf(await open(client, pool, { filter: 'named' }))).toEqual(['[raw]']);
  const page = await open(client, pool, { filter: 'indexed', start: 999_998, count: 100 });
  expect(namesOf(page)).toEqual(['[999998]', '[999999]']);
  const [left] = await open(client, page[1]);
  for (const { evaluateName, value } of [left, await client.variable('matrix', '[1]', '[0]')])
    expect((await client.evaluate(evaluateName!)).result).toBe(value);
  expect(left.value).toBe('9');

  expect(valuesOf(await open(client, await client.variable('roster')))).toMatchObject({ '[0]': '4 °X', '[1]': '5 °X' });

  expect(await client.variable('warm')).toMatchObject({ value: '21 °X', type: 'temperature' });
  expect((await client.variable('warm', 'degrees')).evaluateName).toBe('warm.degrees');
  const kelvin = await client.variable('warm', 'scales', 'kelvin');
  expect(kelvin).toEqual({
    ...{ name: 'kelvin', value: '294', type: 'K', variablesReference: 0 },
    presentationHint: { attributes: ['readOnly'] },
  });
  const { variablesReference } = await client.variable('warm');
  await open(client, { variablesReference });
  const set = (value: string) => client.request('setVariable', { variablesReference, name: 'stored', value });
  expect(await set('-4')).toMatchObject({ value: '-4' });
  await expect(set('cold')).rejects.toThrow(/cold/);
  const frameId = (await client.top()).id;
  expect(await client.request('setExpression', { expression: 'warm', value: '5', frameId })).toMatchObject({
    value: '5 °X',
  });
  expect(await client.problems()).toEqual([]);
});

test('expressions, conditions and log messages go through formatters', async () => {
  const client = await stoppedAt('ready', { formatters: [documented, more] });
  for (const [expression, result] of Object.entries({
    'list[1] + 1': '21',
    'small == "tea"': 'true',
    'matrix[1][2]': '6',
    'pool[999999].left': '9',
    'warm["scales"]["kelvin"] == 294': 'true',
  }))
    expect((await client.evaluate(expression, 'hover')).result, expression).toBe(result);
  const line = lineOf(source, 'loop');
  await client.setBreakpoints(source, [{ line, logMessage: 'it is {warm}', condition: 'list[1] > 20' }]);
  await client.runToExit();
  expect(client.output().match(/it is.*/g)).toEqual(['it is 22 °C', 'it is 23 °C']);
});

test('a recording replays what formatters read', async () => {
  const client = await stoppedAt('ready', { formatters: [documented] });
  const { text } = await client.request('framewright.recordStop', {});
  expect(await client.problems()).toEqual([]);
  const { target, frames } = replay(write(join(scratch(), 'stop.recording'), text));
  const { word, matrix } = target.localsOf(frames[0]);
  expect(word.field('word').toText()).toBe('plum');
  expect(matrix.templateArgument(0)).toBe('short');
  expect(matrix.field('cells').at(5).summary()).toBe('6');
});

test('a saved formatter redraws the values, and the Hooks view counts and switches it', async () => {
  const version = (type: string, text: string) =>
    `export default defineFormatter({ name: 'mine', types: ['${type}'], format: () => ({ value: '${text}' }) });`;
  const module = formatterModule(version('Unused', 'never'));
  const client = await stoppedAt('ready', { formatters: [module] });
  const plain = (await client.locals()).warm;
  expect(await hookNamed(client, 'mine')).toMatchObject({ kind: 'formatter', state: 'active', calls: 0 });

  formatterModule(version('Celsius', 'mild'), module);
  await client.event('invalidated', ({ areas }) => areas.includes('variables'));
  expect((await client.locals()).warm).toBe('mild');
  // For `warm`, and for the two in the preview of `roster`.
  expect(await hookNamed(client, 'mine')).toMatchObject({ calls: 3 });

  await client.request('framewright.enableHook', { kind: 'formatter', name: 'mine', enabled: false });
  expect((await client.locals()).warm).toBe(plain);
  expect(await client.problems()).toEqual([]);
});

test('a formatter that throws, loops, exits or babbles costs only itself', async () => {
  const faulty = formatterModule(`const one = (name, format) => defineFormatter({ name, types: [name], format });
export default [
  one('Thrower', (value) => ({ value: value.field('absent').toString() })),
  one('Looper', () => { for (;;); }),
  one('Quitter', () => process.exit(3)),
  one('Babbler', () => 'text'),
  one('Barren', () => ({ value: 'barren', children: () => [{ name: 'n', value: 5 }] })),
  one('Selfish', (value) => ({ value: '<' + value.summary() + '>', children: value })),
];`);
  const untyped = formatterModule(`export default defineFormatter({ name: 'untyped', types: 'Pair', format() {} });`);
  const client = await stoppedAt('faulty', { formatters: [faulty, more, untyped], hookTimeout: 400 });
  expect(await client.locals()).toEqual({
    ...{ thrower: '{n = 1}', looper: '{n = 2}', quitter: '{n = 3}', babbler: '{n = 4}' },
    ...{ barren: 'barren', selfish: '<<<<{n = 6}>>>>', warm: '21 °C' },
  });
  expect(valuesOf(await open(client, await client.variable('barren')))).toEqual({
    '<error>': 'the formatter failed; the Debug Console says how',
    '[raw]': '{n = 5}',
  });
  expect(await client.problems()).toEqual([
    expect.stringMatching(/formatter.ts:2: .* the types 'Pair'. List names or patterns/),
    expect.stringMatching(/formatter.ts:4: The formatter "Thrower" threw .*no member named absent/),
    expect.stringMatching(/formatter.ts:5: The formatter "Looper" .* switched off/),
    expect.stringMatching(/formatter.ts:6: The formatter "Quitter" .* switched off/),
    expect.stringMatching(/The formatter "Babbler" returned 'text' from format\(\)/),
    expect.stringMatching(/The formatter "Barren" gave the child .* a string or a Value/),
  ]);
});

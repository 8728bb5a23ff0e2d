/** Hover, Watch, the console and Set Value on the rows of each runtime: at a native stop, at its own, and on a core. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { nodePath } from '../runtimes/v8/node';
import { Client } from '../support/client';
import { fixture, scratch } from '../support/files';
import { answers, expectNamesLeadBack, refused, stopIn, workRow } from './expressions-support';

const source = (name: string) => fixture(`expressions/${name}`);

const PYTHON = { program: '/usr/bin/python3', args: [source('values.py')] };
const PYTHON_PATHS = {
  'box.items[1]': '20',
  'box.items[-1]["deep"]': "'end'",
  'box.items[last].deep': refused('holds no member "deep"'),
  "table['k']": '1',
  'table[key]': '1',
  'table[5]': "'five'",
  'table["5"]': refused('holds no item'),
  'table[True]': "'yes'",
  'table[None]': "'nothing'",
  'table[1.5]': "'half'",
  'many[49999]': '49999',
  'many[50000]': refused('it has 50000'),
  'group[0]': refused('holds no item'),
  'box.counted': refused('holds no member "counted"'),
  limit: '99',
};

test('Python: paths are read from memory, and code runs only at its own stop', async () => {
  const client = await stopIn(PYTHON, source('values.py'));
  const native = await workRow(client);
  expect(await answers(client, native, 'hover', PYTHON_PATHS)).toEqual(PYTHON_PATHS);
  expect(await answers(client, native, 'watch', PYTHON_PATHS)).toEqual(PYTHON_PATHS);
  await expectNamesLeadBack(client, native, 'hover', ['box', 'table'], 12);

  // C has an answer to each of these, but it is not Python's.
  const whyNot = refused('code can run only while');
  const notForC = {
    'n / 4': whyNot,
    '1 / 2': whyNot,
    'abs(-1)': whyNot,
    'exit(3)': whyNot,
    'x + 1': whyNot,
    'print(n)': whyNot,
  };
  expect(await answers(client, native, 'repl', notForC)).toEqual(notForC);
  const forGdb = {
    '$sp != 0': '1',
    'sizeof(int)': '4',
    '(int) getpid() > 0': '1',
    'print 1 / 2': expect.stringContaining('= 0'),
  };
  expect(await answers(client, native, 'repl', forGdb)).toEqual(forGdb);
  const { targets } = await client.request('completions', { frameId: native.id, text: 'box.i', column: 6 });
  expect(targets).toEqual([{ label: 'items', length: 1 }]);

  const coreDumpPath = join(scratch(), 'core');
  await client.type(`generate-core-file ${coreDumpPath}`, native);

  await client.move('continue');
  const own = await workRow(client);
  expect(await answers(client, own, 'hover', PYTHON_PATHS)).toEqual(PYTHON_PATHS);
  const run = {
    'n / 4': '0.5',
    'abs(-1)': '1',
    'box.counted': '1',
    opcode: refused('opcode'),
    'box.reads': '1',
    '$sp != 0': '1',
  };
  expect(await answers(client, own, 'watch', run)).toEqual(run);
  await expectNamesLeadBack(client, own, 'watch', ['box', 'table'], 12);
  const list = await client.evaluate('[n, [limit]]', 'watch', own);
  expect(await client.children(list.variablesReference)).toMatchObject([{ value: '2' }, { value: '[99]' }]);

  await setValues(client, { n: 'n * 4', limit: '7' }, ['box', 'items', '[0]'], 'n + 1');
  await client.type('x = n + 1');
  expect(await client.type('list(range(x))[-1]')).toBe('8');
  await client.runToExit();
  expect(client.output()).toContain('n is 8 and limit is 7 and item is 9');
  expect(await client.problems()).toEqual([]);

  const core = await Client.stoppedAt({ program: PYTHON.program, coreDumpPath });
  const row = await workRow(core);
  expect(await answers(core, row, 'watch', PYTHON_PATHS)).toEqual(PYTHON_PATHS);
  await expect(core.evaluate('n + 1', 'watch', row)).rejects.toThrow(/core file/);
  const change = core.request('setExpression', { frameId: row.id, expression: 'n', value: '1' });
  await expect(change).rejects.toThrow(/core file/);
});

test('JavaScript', async () => {
  const client = await stopIn({ program: nodePath(22), args: [source('values.js')] }, source('values.js'));
  const native = await workRow(client);
  const paths = {
    'box.items[2].deep': '"end"',
    'box["items"][1]': '20',
    'box.items.length': '3',
    'box.items[-1]': refused('holds no item'),
    'box.#secret': '4',
    'box.counted': refused('holds no member'),
    'table[key]': '1',
    "table['two words']": '2',
    'table[5]': '"five"',
    'table.bytes.length': '3',
    'table.map[0]': refused('holds no item'),
    'key.length': '1',
    'n / 4': refused('code can run only while'),
  };
  expect(await answers(client, native, 'watch', paths)).toEqual(paths);
  await expectNamesLeadBack(client, native, 'hover', ['box', 'table'], 12);

  await client.move('continue');
  const own = await workRow(client);
  const run = { 'n / 4': '0.5', 'table.map.get("k")': '1', local: '3', 'box.reads': '0' };
  expect(await answers(client, own, 'watch', run)).toEqual(run);
  await setValues(client, { n: 'n * 4', limit: '7' }, ['box', 'items', '0'], 'n + 1');
  await client.runToExit();
  expect(client.output()).toContain('n is 8 and limit is 7 and item is 9');
  expect(await client.problems()).toEqual([]);
});

test('Lua', async () => {
  const client = await stopIn(
    { program: '/usr/bin/luajit', args: ['-joff', source('values.lua')] },
    source('values.lua'),
  );
  const native = await workRow(client);
  const paths = {
    'box.items[3].deep': '"end"',
    'box["items"][1]': '10',
    'box.items[0]': refused('holds no item'),
    'fields[key]': '1',
    'fields["two words"]': '2',
    'fields[5]': '"five"',
    'fields["5"]': '"text"',
    'fields[true]': '"yes"',
    'many[50000]': '50000',
    'n / 4': refused('code can run only while'),
  };
  expect(await answers(client, native, 'watch', paths)).toEqual(paths);

  await client.move('continue');
  const own = await workRow(client);
  const run = { 'n / 4': '0.5', '#box.items': '3', limit: '99', absent: 'nil', '$sp != 0': '1' };
  expect(await answers(client, own, 'watch', run)).toEqual(run);
  await expectNamesLeadBack(client, own, 'watch', ['box', 'fields'], 12);
  await setValues(client, { n: 'n * 4', limit: '7' }, ['box', 'items', '[1]'], 'n + 1');
  await client.runToExit();
  expect(client.output()).toContain('n is 8 and limit is 7 and item is 9');
  expect(await client.problems()).toEqual([]);
});

/** Sets some expressions as the Watch view does, and then a variable as the Variables view does. */
async function setValues(client: Client, expressions: Record<string, string>, path: string[], value: string) {
  for (const [expression, text] of Object.entries(expressions))
    await client.request('setExpression', { frameId: (await client.top()).id, expression, value: text });
  const { variablesReference } = await client.variable(path[0], ...path.slice(1, -1));
  expect(await client.request('setVariable', { variablesReference, name: path.at(-1), value })).toMatchObject({
    value: '9',
  });
}

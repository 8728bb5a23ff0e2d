import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { valuesOf } from '../../../support/client';
import { nodeConfig, stopInProbe, v8Fixture } from '../node';
import { suite } from './suite';

export const ARGUMENTS = suite('shows the receiver and the arguments of each call', async (node) => {
  const client = await stopInProbe(nodeConfig(node, v8Fixture('values.cjs')));
  const stack = await client.stack();
  const row = (name: string) => stack.find((one) => one.name === `[js] ${name}`)!;
  const variables = await client.scope('Locals', row('take'));
  const inside = async (name: string) =>
    valuesOf(await client.children(variables.find((one) => one.name === name)!.variablesReference));

  expect(variables.map(({ name, value, type }) => `${name}: ${type} = ${value}`)).toEqual([
    'this: object = Account',
    'small: number = -42',
    'fraction: number = 1.5',
    'text: string = "日本\\n"',
    'arguments[3]: object = Object',
    'yes: boolean = true',
    'nothing: null = null',
    `big: bigint = ${-(2n ** 70n)}n`,
    'symbol: symbol = Symbol(tag)',
    'callback: function = ƒ Account()',
    'list: object = Array(3)',
    'doubles: object = Array(2)',
    'plain: object = Object',
    'numbered: object = Object',
    'sparse: object = Array(4000000001)',
    'absent: undefined = undefined',
  ]);
  expect(await inside('this')).toEqual({ '#secret': '7', owner: '"Zoë"', rate: '0.25' });
  expect(await inside('list')).toEqual({ 0: '1', 1: '"two"', 2: 'Array(1)' });
  expect(await inside('doubles')).toEqual({ 0: '0.5', 1: '-0' });
  expect(await inside('numbered')).toEqual({ 0: '"zero"', 404: '"missing"', key: '1' });
  expect(await inside('sparse')).toEqual({ 7: '"first"', 4000000000: '"last"' });
  expect(await inside('arguments[3]')).toEqual({ a: '1', e: '5', f: '6', g: '7', h: '8', i: '9' });
  expect(await inside('plain')).toMatchObject({ a: '1', computed: '<accessor>', b: '"b"', g: '"g"' });
  expect(await client.locals(row('forward'))).toMatchObject({ one: '"first"', 'arguments[2]': '3' });
  expect(await client.locals(row('lone'))).toMatchObject({ joined: '"firstcond3second3second3"' });
  expect((await client.evaluate('small', 'hover', row('take'))).result).toBe('-42');
  expect(await client.problems()).toEqual([]);
});

export const LONG_LISTS = suite(
  'reaches the end of long lists, and sets an element of an array of doubles',
  async (node) => {
    const client = await stopInProbe(nodeConfig(node, v8Fixture('large.cjs')));
    const variables = await client.scope(
      'Locals',
      (await client.stack()).find(({ name }) => name === '[js] hold')!,
    );
    const find = (name: string, list = variables) => list.find((one) => one.name === name)!;
    const lastOf = async (name: string) => {
      let page = await client.children(find(name).variablesReference);
      while (find('…', page)) page = await client.children(find('…', page).variablesReference);
      return valuesOf(page.slice(-1));
    };

    expect(valuesOf(variables.slice(-1))).toEqual({ 'arguments[203]': '398' });
    const end = await client.children(find('list').variablesReference, { filter: 'indexed', start: 5000, count: 1 });
    expect([find('list').indexedVariables, valuesOf(end)]).toEqual([5001, { 5000: '10000' }]);
    expect([await lastOf('named'), await lastOf('numbered')]).toEqual([{ key5000: '10000' }, { 5000: '10000' }]);

    const { variablesReference } = find('doubles');
    await client.children(variablesReference);
    await client.request('setVariable', { variablesReference, name: '1', value: '-2.25' });
    await client.request('continue', { threadId: client.thread });
    await expect.poll(() => client.output('stdout')).toContain('doubles: 0.5,-2.25');
  },
);

export const NATIVE_VALUES = suite('shows buffers, typed arrays, maps, sets, errors and dates', async (node) => {
  const client = await stopInProbe(nodeConfig(node, v8Fixture('natives.cjs')));
  const row = (await client.stack()).find(({ name }) => name === '[js] pass')!;
  const inside = (list: DAP.Variable[], name: string, page = {}) =>
    client.children(list.find((one) => one.name === name)!.variablesReference, page);
  const locals = await client.scope('Locals', row);
  const values = await inside(locals, 'values');
  expect(valuesOf(values)).toEqual({
    pooled: 'Buffer(5) <77 6f 72 6c 64>',
    large: `Buffer(16777216) <${'ab '.repeat(16)}…>`,
    empty: 'Buffer(0)',
    bytes: 'ArrayBuffer(3) <01 02 ff>',
    shared: 'SharedArrayBuffer(2) <00 00>',
    view: 'DataView(2) <02 03>',
    tracking: 'Int16Array(2) [-3, -3]',
    beyond: 'Uint8Array(out of bounds)',
    growable: 'Uint8Array(growable)',
    detached: 'Uint8Array(detached)',
    map: 'Map(3)',
    set: 'Set(1499)',
    registry: 'Registry(0)',
    error: 'RangeError: too\\nfar',
    date: '2024-02-29T12:30:00.005Z',
    epoch: '1970-01-01T00:00:00.007Z',
    invalid: 'Invalid Date',
  });

  await expect.poll(() => client.output()).toMatch(/^typed: .*\n/ms);
  const told: [string, string[]][] = JSON.parse(/^typed: (.*)/m.exec(client.output())![1]);
  const typed = (await inside(locals, 'typed')).map(({ value }) => value.replace(/(?<=\d)n\b/g, ''));
  expect(told.length).toBeGreaterThanOrEqual(11);
  expect(typed).toEqual(told.map(([name, items]) => `${name}(${items.length}) [${items.join(', ')}]`));

  const last = await inside(values, 'large', { filter: 'indexed', start: 2 ** 24 - 2, count: 100 });
  expect(valuesOf(last)).toEqual({ 16777214: '171', 16777215: '7' });
  const map = await inside(values, 'map');
  expect(valuesOf(map)).toEqual({ '"text"': '1', 2: 'Array(1)', '[2]': 'Object => "object"' });
  expect(valuesOf(await inside(await inside(map, '[2]'), 'key'))).toEqual({ id: '4' });
  expect(valuesOf((await inside(await inside(values, 'set'), '…')).slice(-1))).toEqual({ 1498: '1499' });
  expect(valuesOf(await inside(values, 'registry'))).toEqual({ label: '"mine"' });
  expect(valuesOf(await inside(values, 'error'))).toEqual({
    stack: '<accessor>',
    message: '"too\\nfar"',
    code: '"E_FAR"',
  });

  const { variablesReference } = values.find(({ name }) => name === 'pooled')!;
  await client.children(variablesReference);
  await client.request('setVariable', { variablesReference, name: '0', value: '0x57' });
  await client.request('continue', { threadId: client.thread });
  await expect.poll(() => client.output('stdout')).toContain('pooled: World');
});

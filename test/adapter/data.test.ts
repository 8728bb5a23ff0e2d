import { describe, expect, test } from 'vitest';
import { Client, valuesOf } from '../support/client';
import { compile, fixture, lineOf, scratch, write } from '../support/files';

const program = compile('containers.cpp');
const source = fixture('containers.cpp');
const ready = (config: object = {}) => Client.stoppedAt({ program, ...config }, { markers: [source, 'ready'] });

describe('the STL', () => {
  test('is pretty-printed, at every depth', async () => {
    const client = await ready();
    expect(await client.variable('name')).toMatchObject({ value: '"wörld"', variablesReference: 0 });
    expect(await client.variable('buffer')).toMatchObject({
      value: expect.stringMatching(/^"abc/),
      indexedVariables: 8,
    });
    expect(await client.variable('nested', '[1]', '[1]')).toMatchObject({ value: '3', type: 'int' });
    const ages = await client.variable('ages');
    expect([ages.indexedVariables, valuesOf(await client.children(ages.variablesReference))]).toEqual([
      2,
      { '["ada"]': '36', '["bo"]': '7' },
    ]);
    expect(await client.variable('shape', 'get()', 'edge')).toMatchObject({ value: '1.5' });
  });

  test('comes in parts, where it has to be walked', async () => {
    const client = await ready();
    expect(await client.variable('chain', '[99]')).toMatchObject({ value: '99' });
    const rest = await client.children((await client.variable('chain', ...Array(6).fill('…'))).variablesReference);
    expect([rest.length, rest.at(-1)!.value]).toEqual([100, '699']);
  });

  test('before its constructor ran still answers', async () => {
    const client = await Client.stoppedAt({ program }, { markers: [source, 'unconstructed'] });
    const expandable = (await client.scope('Locals')).filter(({ variablesReference }) => variablesReference);
    expect(expandable.length).toBeGreaterThan(0);
    for (const { variablesReference } of expandable)
      expect((await client.children(variablesReference)).length).toBeLessThanOrEqual(501);
    expect(await client.move('next')).toMatchObject({ reason: 'step' });
  });
});

test.each(['million', 'big'])('the last page of %s is right', async (name) => {
  const client = await ready();
  const { variablesReference, indexedVariables } = await client.evaluate(name);
  expect(indexedVariables).toBe(1_000_000);
  const page = await client.children(variablesReference, { filter: 'indexed', start: 999_998, count: 100 });
  expect(valuesOf(page)).toEqual({ '[999998]': '999998', '[999999]': '999999' });
  expect((await client.evaluate(page[1].evaluateName!)).result).toBe('999999');
  expect(await client.children(variablesReference, { filter: 'named' })).toEqual([]);
});

test('a printer whose children lead back to their parent is followed only on demand', async () => {
  const printer = `class P:\n  def __init__(s, v): s.v = v\n  def to_string(s): return "ring"\n  def children(s): yield "next", s.v["next"].dereference()\ngdb.pretty_printers.append(lambda v: P(v) if v.type.tag == "Ring" else None)\n`;
  const client = await ready({ commandFiles: [write(`${scratch()}/ring.py`, printer)] });
  expect(await client.variable('ring', 'next', 'next', 'next')).toMatchObject({ value: 'ring' });
});

test('Rust is pretty-printed and paged, and stops at its own main', async () => {
  const client = await Client.stoppedAt({ program: compile('panics.rs'), stopAtEntry: true });
  expect((await client.top()).name).toBe('panics::main');
  await client.setBreakpoints(fixture('panics.rs'), [
    { line: lineOf(fixture('panics.rs'), 'round'), hitCondition: '3' },
  ]);
  await client.move('continue');
  expect(await client.locals()).toMatchObject({ name: '"crab"', round: '2' });
  const numbers = await client.variable('numbers');
  expect(numbers.indexedVariables).toBe(2000);
  const [last] = await client.children(numbers.variablesReference, { filter: 'indexed', start: 1999, count: 1 });
  expect([last.value, (await client.evaluate(last.evaluateName!)).result]).toEqual(['1999', '1999']);
  expect(await client.variable('pair', '__1', '[1]')).toMatchObject({ value: '3' });
  expect(client.output()).not.toContain('auto-load');
});

test('every evaluateName gives the value of its variable, at a later stop too', async () => {
  const client = await ready();
  const paths = [
    ['square', 'corners', '[1]'],
    ['square', 'Shape', 'sides'],
    ['nested', '[1]', '[0]'],
    ['ages', '["bo"]'],
    ['pointer', '*pointer'],
    ['shape', 'get()', 'edge'],
  ];
  const variables = await Promise.all(paths.map(([name, ...path]) => client.variable(name, ...path)));
  expect(variables[0].evaluateName).toBe('square.corners[1]');
  await client.move('next');
  for (const { evaluateName, value } of variables) expect((await client.evaluate(evaluateName!)).result).toBe(value);
});

describe('changing a value', () => {
  const set = (client: Client, variablesReference: number, name: string, value: string) =>
    client.request('setVariable', { variablesReference, name, value });
  const scope = async (client: Client, index: number) =>
    (await client.request('scopes', { frameId: (await client.top()).id })).scopes[index].variablesReference;

  test('works for locals, elements, expressions and registers, and the program sees it', async () => {
    const client = await ready();
    expect(await set(client, (await client.variable('big')).variablesReference, '[2]', '-5')).toMatchObject({
      value: '-5',
    });
    expect(await set(client, (await client.variable('ages')).variablesReference, '["bo"]', '8')).toMatchObject({
      value: '8',
    });
    expect([(await client.variable('big', '[2]')).value, (await client.variable('ages', '["bo"]')).value]).toEqual([
      '-5',
      '8',
    ]);
    await set(client, await scope(client, 1), 'r11', '0x77');
    expect((await client.evaluate('$r11')).result).toBe('119');
    expect(
      await client.request('setExpression', {
        expression: 'square.sides',
        value: '3 + 2',
        frameId: (await client.top()).id,
      }),
    ).toMatchObject({ value: '5' });
    await set(client, await scope(client, 0), 'number', 'square.sides * 2');
    await expect(set(client, await scope(client, 0), 'number', 'nothing')).rejects.toThrow('No symbol "nothing"');
    expect(await client.runToExit()).toBe(10);
  });

  test('reaches a shadowed variable, not the one that hides it', async () => {
    const client = await Client.stoppedAt({ program: compile('basics.c') }, { markers: [fixture('basics.c'), 'loop'] });
    await set(client, await scope(client, 0), 'total (shadowed)', '70');
    expect(await client.locals()).toMatchObject({ total: '100', 'total (shadowed)': '70' });
  });
});

test('hex is by request, by suffix or for the session, and leaves other numbers alone', async () => {
  const client = await ready();
  const { scopes } = await client.request('scopes', { frameId: (await client.top()).id });
  expect(valuesOf(await client.children(scopes[0].variablesReference, { format: { hex: true } }))).toMatchObject({
    number: '0xff',
    ratio: '2.5',
  });
  expect((await client.evaluate('number,x')).result).toBe('0xff');
  await client.request('framewright.toggleHex');
  expect(await client.locals()).toMatchObject({ number: '0xff', ratio: '2.5' });
  expect(await client.variable('nested', '[1]', '[1]')).toMatchObject({ value: '0x3' });
  await client.request('framewright.toggleHex');
  expect(await client.locals()).toMatchObject({ number: '255' });
});

test.each(['pointer,3', 'pointer,[square.sides - 1]', '*pointer@3'])(
  '%s shows a pointer as an array',
  async (expression) => {
    const client = await ready();
    expect(valuesOf(await client.children((await client.evaluate(expression)).variablesReference))).toEqual({
      '[0]': '10',
      '[1]': '11',
      '[2]': '12',
    });
  },
);

test('vector registers can be expanded', async () => {
  const client = await ready();
  const others = await client.children((await client.scope('Registers')).at(-1)!.variablesReference);
  expect(others.find(({ name }) => /^[xyz]mm0$/.test(name))!.variablesReference).toBeGreaterThan(0);
});

test('memory is read up to where it ends, and written', async () => {
  const client = await Client.stoppedAt({ program: compile('typed.cpp', ['-w']) }, { functions: ['inspect'] });
  const { memoryReference } = await client.evaluate('edge');
  expect(await client.request('readMemory', { memoryReference, offset: 1, count: 10 })).toMatchObject({
    data: btoa('nd\0'),
    unreadableBytes: 7,
  });
  expect(await client.request('readMemory', { memoryReference: '0x0', count: 4 })).toEqual({
    address: '0x0',
    data: '',
    unreadableBytes: 4,
  });
  const count = await client.variable('count');
  expect(
    await client.request('writeMemory', { memoryReference: count.memoryReference, data: btoa('\x01\x01') }),
  ).toEqual({ bytesWritten: 2 });
  expect(await client.locals()).toMatchObject({ count: '257' });
  await expect(client.request('writeMemory', { memoryReference: '0x0', data: 'AA==' })).rejects.toThrow(
    'Cannot access memory',
  );
});

test('modules and sources are listed', async () => {
  const client = await ready();
  const { modules } = await client.request('modules', {});
  expect(modules.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['containers', 'libc.so.6', 'libstdc++.so.6']),
  );
  expect(await client.event('module', ({ module }) => module.name === 'libc.so.6')).toMatchObject({ reason: 'new' });
  expect(modules.map(({ id }) => id)).toContain((await client.top()).moduleId);
  expect((await client.request('loadedSources')).sources).toContainEqual({ name: 'containers.cpp', path: source });
});

test.each([
  ['backtr', 'backtrace'],
  ['info regi', 'registers'],
  ['nest', 'nested'],
  ['square.cor', 'corners'],
  ['-exec print ratio + numb', 'number'],
])('the console completes %j', async (text, label) => {
  const client = await ready();
  const { targets } = await client.request('completions', {
    text,
    column: text.length + 1,
    frameId: (await client.top()).id,
  });
  expect(targets).toContainEqual({ label, length: /\w*$/.exec(text)![0].length });
});

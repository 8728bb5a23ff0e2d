import { describe, expect, test } from 'vitest';
import { gdbWithoutPython } from '../../scripts/cache.mjs';
import { Client, valuesOf } from '../support/client';
import { compile, fixture, lineOf, scratch, write } from '../support/files';

const programs = new Map<string, string>();

function stoppedIn(name: string, { marker = 'ready', flags = [] as string[], config = {} } = {}) {
  const [source, key] = [`values/${name}`, `${name} ${flags}`];
  programs.set(key, programs.get(key) ?? compile(source, flags));
  return Client.stoppedAt({ program: programs.get(key), ...config }, { markers: [fixture(source), marker] });
}

const expand = async (client: Client, expression: string, range = {}) =>
  client.children((await client.evaluate(expression)).variablesReference, range);

async function expectExpressionsToWork(client: Client, paths: Record<string, string[]>) {
  for (const [expression, [name, ...path]] of Object.entries(paths)) {
    const { evaluateName, value } = await client.variable(name, ...path);
    expect([evaluateName, (await client.evaluate(evaluateName!)).result]).toEqual([expression, value]);
  }
}

describe('in Rust', () => {
  test('each element of a Vec or an array has its own variant', async () => {
    const client = await stoppedIn('enums.rs');
    const values = async (expression: string) => (await expand(client, expression)).map(({ value }) => value);
    expect(await values('options')).toEqual(['None', 'Some(1)', 'Some(2)']);
    expect(await values('results')).toEqual(['Ok(1)', 'Err(2)']);
    expect(await values('shapes')).toEqual(['Dot', 'Line(4, 5)', 'Named {size = 6, name = "box"}']);
    expect(await values('first.cells')).toEqual(['None', 'Some(3)', 'None']);
    expect(valuesOf(await expand(client, 'options', { filter: 'indexed', start: 2, count: 1 }))).toEqual({
      '[2]': 'Some(2)',
    });
  });

  test('a row can be added to the watches', async () => {
    await expectExpressionsToWork(await stoppedIn('enums.rs'), {
      'shapes[1].1': ['shapes', '[1]', '__1'],
      'shapes[2].name': ['shapes', '[2]', 'name'],
      'boards[0].cells[1].0': ['boards', '[0]', 'cells', '[1]', '__0'],
      '(first.pair.1).0': ['first', 'pair', '__1', '__0'],
    });
  });

  test('an array of enums, at which gdb would abort, can be returned, logged, passed and copied', async () => {
    const source = fixture('values/enums.rs');
    const client = await stoppedIn('enums.rs', { marker: 'return' });
    await client.move('stepOut');
    expect(await client.locals(), 'gdb looks for it where C would leave it').not.toHaveProperty('(returned)');
    await client.setBreakpoints(source, [
      { line: lineOf(source, 'ready'), logMessage: 'cells: {first.cells}' },
      { line: lineOf(source, 'argument') },
    ]);
    await client.move('continue');
    expect(client.output()).toContain('cells: {None, Some(3), None}\n');
    expect((await client.evaluate('boards', 'clipboard')).result).toBe(
      'size=1 {{cells = {None, Some(3), None}, pair = (7, (8, 9))}}',
    );
    await client.move('stepOut');
    expect(await client.locals()).toMatchObject({ '(returned)': '1' });
  });
});

describe('in Fortran', () => {
  test.each([
    ['a(2:3)', { '[1]': '20', '[2]': '30' }],
    ['a(5:1:-2)', { '[1]': '50', '[2]': '30', '[3]': '10' }],
    ['m(1,:)', { '[1]': '10', '[2]': '30', '[3]': '50' }],
    ['backwards', { '[1]': '60', '[2]': '40', '[3]': '20' }],
    ['m(2,3:1:-1)', { '[1]': '60', '[2]': '40', '[3]': '20' }],
    ['$_child(m(2:1:-1,3:1:-1), 0)', { '[1]': '60', '[2]': '50' }],
    ['$_child(m(2:1:-1,:), 2)', { '[1]': '60', '[2]': '50' }],
    ['around', { '[-1]': '7', '[0]': '8', '[1]': '9' }],
    ['late', { '[3]': '33', '[4]': '44' }],
  ])('%s has its own elements', async (expression, expected) => {
    const client = await stoppedIn('arrays.f90');
    const elements = await expand(client, expression);
    expect(valuesOf(elements)).toEqual(expected);
    for (const { evaluateName, value } of elements) expect((await client.evaluate(evaluateName!)).result).toBe(value);
  });

  test('rows are paged, watched and changed by their own subscripts', async () => {
    const client = await stoppedIn('arrays.f90');
    expect(await client.locals()).toMatchObject({ never: '<not allocated>', word: "'hello'" });
    expect(valuesOf(await expand(client, 'long', { start: 599, count: 5 }))).toEqual({ '[600]': '600' });
    await expectExpressionsToWork(client, {
      'm(:,3)': ['m', '[3]'],
      'm(1,3)': ['m', '[3]', '[1]'],
      'points(2)%ys(1)': ['points', '[2]', 'ys', '[1]'],
    });
    const { variablesReference } = await client.variable('m', '[2]');
    await client.request('setVariable', { variablesReference, name: '[1]', value: '99' });
    await client.runToExit();
    expect(client.output('stdout')).toMatch(/10 +20 +99 +40 +50 +60/);
  });
});

test('a string of Go has its own length', async () => {
  const client = await stoppedIn('strings.go');
  expect(await client.variable('word')).toMatchObject({ value: '"hello"', variablesReference: 0 });
  expect(await client.variable('someone', 'name')).toMatchObject({ value: '"world"', evaluateName: 'someone.name' });
  expect((await client.evaluate('word.str')).result).toMatch(/^0x\w+$/);
});

describe('in C++', () => {
  test.each([
    [0, '99 20 '],
    [1, '10 99 '],
  ])('row %i of two with one key is the one that changes', async (position, printed) => {
    const client = await stoppedIn('objects.cpp');
    const { variablesReference } = await client.variable('twice');
    const rows = await client.children(variablesReference);
    expect(valuesOf(rows)).toEqual({ '[1]': '10', '[1] #1': '20' });
    await client.request('setVariable', { variablesReference, name: rows[position].name, value: '99' });
    await client.runToExit();
    expect(client.output('stdout')).toBe(printed);
  });

  test('rows have plain names and expressions, which follow a vector that moves', async () => {
    const client = await stoppedIn('objects.cpp');
    await expectExpressionsToWork(client, {
      '((Derived *) &base)->extra': ['base', 'extra'],
      'base.id': ['base', 'Base', 'id'],
      '*owned.get()': ['owned', 'get()', '*get()'],
    });
    const { evaluateName } = await client.variable('numbers', '[0]');
    await client.breakAt(fixture('values/objects.cpp'), 'grown');
    await client.move('continue');
    expect((await client.evaluate(evaluateName!)).result).toBe('1');
    await expect(client.evaluate('$_child(numbers, 1000)')).rejects.toThrow('no child 1000');
  });

  test("the words of a user's printer are not taken for its length or its layout", async () => {
    const printer = `class P:
  def __init__(s, v): s.v = v
  def to_string(s): return "std::vector of length 2"
  def children(s): return ((f"[{i}]", s.v["cells"][3 - i]) for i in range(4))
gdb.pretty_printers.append(lambda v: P(v) if v.type.tag == "Grid" else None)`;
    const client = await stoppedIn('objects.cpp', { config: { commandFiles: [write(`${scratch()}/p.py`, printer)] } });
    expect((await expand(client, 'grid')).map(({ value }) => value)).toEqual(['4', '3', '2', '1']);
  });

  test('copying gives all of a string, up to a million characters, and runs no code', async () => {
    const client = await stoppedIn('objects.cpp');
    const copy = async (expression: string) => (await client.evaluate(expression, 'clipboard')).result;
    const whole = `"${'0123'.repeat(250)}"`;
    expect([await copy('text'), (await copy('plain')).replace(/^0x\w+ /, '')]).toEqual([whole, whole]);
    expect((await client.variable('text')).value).toBe(`"${'0123'.repeat(50)}"...`);
    expect((await copy('huge')) === `"${'x'.repeat(1_000_000)}"...`).toBe(true);
    expect(await copy('twice')).toBe('size=2 {[1] = 10, [1] = 20}');
    await expect(copy('(int) puts("x")')).rejects.toThrow('may-call-functions');
    await expect(copy('only = 0')).rejects.toThrow('does not change');
  });

  test('a change is announced as one of memory', async () => {
    const client = new Client();
    await client.request('initialize', { adapterID: 'framewright', supportsMemoryEvent: true });
    await client.request('launch', { program: compile('values/labels.c') });
    await client.breakAt(fixture('values/labels.c'), 'ready');
    await client.request('configurationDone');
    await client.stopped();
    const { memoryReference } = await client.variable('argc');
    await client.request('setExpression', { expression: 'argc', value: '3', frameId: (await client.top()).id });
    expect(await client.event('memory')).toEqual({ memoryReference, offset: 0, count: 4 });
  });
});

describe.each([
  ['with Python', {}],
  ['without Python', { miDebuggerPath: gdbWithoutPython.path }],
])('a gdb %s', (_gdb, config) => {
  test('evaluates an expression without a frame in the global scope', async () => {
    const client = await stoppedIn('objects.cpp', { config });
    const global = async (expression: string) => (await client.request('evaluate', { expression })).result;
    expect(await global('level * 100 + only + sizeof "level"')).toBe('111');
    await client.request('setExpression', { expression: 'level', value: '3' });
    expect([await global('level'), (await client.evaluate('level')).result]).toEqual(['3', '10']);
    await client.breakAt(fixture('values/objects.cpp'), 'member');
    await client.move('continue');
    expect([await global('count'), await global('this->count')]).toEqual(['2', '20']);
  });

  test('lists no label among the locals', async () => {
    const client = await stoppedIn('labels.c', { config });
    expect(Object.keys(await client.locals()).sort()).toEqual(['argc', 'argv', 'limit', 'mode']);
  });

  test('pages, watches and changes an array', async () => {
    const client = await stoppedIn('objects.cpp', { config });
    const { variablesReference } = await client.variable('grid', 'cells');
    const page = await client.children(variablesReference, { filter: 'indexed', start: 2, count: 5 });
    expect(page).toMatchObject([{ name: '[2]', value: '3', evaluateName: 'grid.cells[2]' }, { name: '[3]' }]);
    await client.request('setVariable', { variablesReference, name: '[2]', value: '9' });
    expect((await expand(client, 'grid.cells')).map(({ value }) => value)).toEqual(['1', '2', '9', '4']);
  });
});

test('a variable that the optimiser made a constant is listed', async () => {
  const client = await stoppedIn('labels.c', { flags: ['-O1'] });
  expect(await client.locals()).toMatchObject({ limit: '12' });
});

test.each([
  ['objects.cpp', 'grid.cells[1]', 8, 'changed', 0],
  ['enums.rs', 'bytes[1]', 2, 'ready', 2],
])(
  'a data breakpoint in %s covers the bytes from %s on that are asked for',
  async (file, name, bytes, marker, lines) => {
    const client = await stoppedIn(file, { config: { setupCommands: ['set can-use-hw-watchpoints 0'] } });
    if (file === 'objects.cpp') {
      // Watching by single steps through the library would take long.
      await client.breakAt(fixture('values/objects.cpp'), 'grown');
      await client.move('continue');
    }
    const { dataId } = await client.request('dataBreakpointInfo', { name, bytes, frameId: (await client.top()).id });
    const { breakpoints } = await client.request('setDataBreakpoints', { breakpoints: [{ dataId }] });
    expect(breakpoints).toMatchObject([{ verified: true }]);
    expect(await client.move('continue')).toMatchObject({ reason: 'data breakpoint' });
    expect((await client.top()).line).toBe(lineOf(fixture(`values/${file}`), marker) + lines);
  },
);

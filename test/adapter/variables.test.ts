import { describe, expect, test } from 'vitest';
import { Client, valuesOf } from '../support/client';
import { compile, fixture } from '../support/files';

const program = compile('basics.c');
const source = fixture('basics.c');
const stoppedAt = (marker: string) =>
  Client.stoppedAt({ program }, { markers: [source, marker] }, { LANG: 'C', LC_ALL: 'C' });

describe('variables', () => {
  test('show values, members and elements', async () => {
    const client = await stoppedAt('print');
    const locals = Object.fromEntries((await client.scope('Locals')).map((variable) => [variable.name, variable]));
    expect(locals.total).toMatchObject({ value: '7', type: 'int', variablesReference: 0 });
    expect(locals.greeting.value).toContain('"grüß 世界"');
    expect(valuesOf(await client.children(locals.origin.variablesReference))).toEqual({ x: '3', y: '4' });
    expect(locals.squares.indexedVariables).toBe(4);
    const page = await client.children(locals.squares.variablesReference, { filter: 'indexed', start: 2, count: 2 });
    expect(page.map(({ value }) => value)).toEqual(['4', '9']);
  });

  test('tell a shadowed one from the one that hides it', async () => {
    expect(await (await stoppedAt('loop')).locals()).toMatchObject({ total: '100', 'total (shadowed)': '7' });
  });

  test('belong to their frame and their stop', async () => {
    const client = await stoppedAt('add');
    const [callee, caller] = await client.stack();
    expect(Object.keys(await client.locals(callee))).toEqual(['a', 'b', 'sum']);
    expect(await client.locals(caller)).toMatchObject({ next: '5' });
    expect(valuesOf(await client.scope('Registers', caller)).rip).toBe(caller.instructionPointerReference);
    await client.move('next');
    await expect(client.locals(callee)).rejects.toThrow('no frame');
  });
});

describe('evaluate', () => {
  test('works in the given frame, and expands', async () => {
    const client = await stoppedAt('add');
    const [, caller] = await client.stack();
    expect(await client.evaluate('a * b')).toMatchObject({ result: '12', type: 'int' });
    const { variablesReference } = await client.evaluate('&origin', 'watch', caller);
    expect(valuesOf(await client.children(variablesReference))).toEqual({ x: '3', y: '4' });
  });

  test.each([
    ['missing', 'No symbol "missing"'],
    ['1 +', 'syntax error'],
    ['*(int *)0', 'Cannot access memory'],
  ])('says why %s has no value', async (expression, message) => {
    await expect((await stoppedAt('print')).evaluate(expression)).rejects.toThrow(message);
  });

  test('calls functions for a watch, but has no side effect for a hover', async () => {
    const client = await stoppedAt('print');
    for (const expression of ['add(1, 2)', 'calls = 9', 'calls++', 'calls <<= 1']) {
      await expect(client.evaluate(expression, 'hover')).rejects.toThrow(/may-call-functions|does not change/);
    }
    expect((await client.evaluate('calls == 1', 'hover')).result).toBe('1');
    expect((await client.evaluate('add(1, 2)')).result).toBe('3');
    expect((await client.evaluate('calls')).result).toBe('2');
  });
});

test.each([
  ['has a breakpoint', 'add(1, 2)', '3'],
  ['crashes', '((int (*)(void)) 8)()', expect.stringMatching(/signaled|received signal/)],
])('a watch whose function %s causes no new stop', async (_what, expression, outcome) => {
  const client = await stoppedAt('call');
  const top = await client.top();
  await client.breakIn('add');
  expect(
    await client.evaluate(expression).then(
      ({ result }) => result,
      ({ message }) => message,
    ),
  ).toEqual(outcome);
  expect(await client.locals(top)).toMatchObject({ next: '5' });
  expect(await client.move('continue')).toMatchObject({ reason: 'function breakpoint' });
  expect(await client.locals()).toMatchObject({ a: '3' });
});

test('a call happens once, whatever it returns', async () => {
  const client = await stoppedAt('call');
  expect(await client.evaluate('(void) add(1, 1)')).toMatchObject({ type: 'void' });
  const { variablesReference } = await client.evaluate('&origin + add(0, 0)');
  expect(valuesOf(await client.children(variablesReference))).toEqual({ x: '3', y: '4' });
  expect((await client.evaluate('calls')).result).toBe('2');
});

describe('a Debug Console line', () => {
  test('is a command unless it starts with a variable or with no command', async () => {
    const client = await stoppedAt('print');
    expect(await client.type('p/x total + 9')).toMatch(/= 0x10$/);
    expect(await client.type('next + 1')).toBe('6');
    expect(await client.type('list')).toBe('77');
    expect(await client.type('(total + 1) * 2')).toBe('16');
    expect(await client.type('add(2, 2)')).toBe('4');
    expect(await client.type('-exec list')).toContain('printf("total');
  });
});

/** Conditions, log messages, expressions and exceptions in JavaScript. */
import { expect } from 'vitest';
import { suite } from '../runtimes/v8/suites/suite';
import { Client } from '../support/client';
import { configOf, expectCleanExit, expectStopAt, guestFixture, stopWith, valueOf } from './node-support';
import { expectRoute, runWithMarks, where } from './support';

const VALUES_FILE = guestFixture('values.mjs');

export const VALUES = suite('tests conditions, counts, logs, evaluates and assigns in an ES module', async (node) => {
  const client = await stopWith(
    node,
    VALUES_FILE,
    { at: 'item', condition: 'turn % 100 === 99', hitCondition: '3' },
    { at: 'loop', condition: 'item.list.includes(432)' },
    { at: 'each', condition: 'turn < 2', logMessage: 'item {item.list} {`#${turn}`} {nothing}' },
    'comment',
    { at: 'inspect', condition: 'missing > 1' },
  );
  expect([await where(client), await valueOf(client, 'turn', 'hover')]).toEqual(['item', '299']);
  await expectRoute(client, 'continue loop');
  expect(await valueOf(client, 'item.list[0]', 'hover')).toBe('432');
  expect(client.output()).toContain('item [1, "x"] #1 <ReferenceError: nothing is not defined>');
  await expectRoute(client, 'continue top, continue inspect');
  expect(client.output()).toContain('missing is not defined');

  expect(await client.locals()).toMatchObject({ count: '5', limit: '3', total: '10' });
  const [, caller] = await client.stack({ levels: 2 });
  expect((await client.evaluate('hidden.toUpperCase()', 'watch', caller)).result).toBe('"OF THE CALLER"');
  await expect(client.evaluate('nothing()')).rejects.toThrow('ReferenceError: nothing is not defined');

  // A hover runs no code, not even a getter's.
  await expect(client.evaluate('total++', 'hover')).rejects.toThrow();
  await client.evaluate('account.audited', 'hover').catch(() => undefined);
  expect(await valueOf(client, '[total, account.audits].join()')).toBe('"10,0"');
  expect(await valueOf(client, 'account.audited')).toBe('1');

  // Values expand rightly after a collection has moved them.
  const made = await client.evaluate('({ list: [total, "new"] })');
  const [list] = await client.children(made.variablesReference);
  const inner = await client.variable('account', 'inner');
  await client.evaluate('Array.from({ length: 1e6 }, () => ({})).length');
  expect((await client.children(list.variablesReference)).map(({ value }) => value)).toEqual(['10', '"new"']);
  expect(await client.children(inner.variablesReference)).toMatchObject([{ name: 'deep', value: 'Array(2)' }]);

  const { scopes } = await client.request('scopes', { frameId: (await client.top()).id });
  const set = (variablesReference: number, name: string, value: string) =>
    client.request('setVariable', { variablesReference, name, value });
  await client.children(scopes[0].variablesReference);
  expect(await set(scopes[0].variablesReference, 'total', 'count + 2')).toMatchObject({ value: '7' });
  const tags = await client.variable('account', 'tags');
  await client.children(tags.variablesReference);
  await set(tags.variablesReference, '1', '"set"');
  // A key stays text on its way to the agent.
  const odd = await client.variable('account', 'odd');
  const [{ name }] = await client.children(odd.variablesReference);
  await set(odd.variablesReference, name, '"new"');
  expect(await valueOf(client, 'Object.values(account.odd).join()')).toBe('"new"');
  await client.type('total *= 3');
  expect(await client.locals()).toMatchObject({ total: '21' });
  expect(await client.runToExit()).toBe(0);
  expect(client.output()).toContain('21 set 3');
});

export const ENDLESS = suite('breaks off a condition that loops', async (node) => {
  const client = await stopWith(node, VALUES_FILE, { at: 'loop', condition: 'turn === 99 && (() => { for (;;); })()' });
  expect(client.output()).toContain('broken off');
  expect(await valueOf(client, 'turn + 1')).toBe('100');
  await expectRoute(client, 'next each');
  await expectCleanExit(client);
});

export const WAITING = suite('breaks off an expression that waits for a lock', async (node) => {
  const client = await stopWith(node, VALUES_FILE, 'top');
  const wait = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)';
  await expect(client.evaluate(wait)).rejects.toThrow('broken off');
  await expectRoute(client, 'next sum');
  await expectCleanExit(client);
});

export const SANDBOX = suite('has the variables of a script in a context of its own', async (node) => {
  const marks = { at: 'add', condition: 'turn === 30' };
  const client = await runWithMarks(configOf(node, guestFixture('sandbox.mjs')), guestFixture('sandboxed.cjs'), marks);
  await expectStopAt(client, 'add');
  expect(await client.locals()).toMatchObject({ total: '45', turn: '30' });
  const { variablesReference } = await client.evaluate('list.map((item) => item + total)');
  expect((await client.children(variablesReference)).map(({ value }) => value)).toEqual(['46', '47']);
  await expectCleanExit(client);
  expect(client.output()).toContain('sum 75');
});

export const UNCAUGHT = suite('stops at an uncaught exception, and at an unhandled rejection', async (node) => {
  for (const way of ['throws', 'rejects']) {
    const client = new Client();
    await client.launch(configOf(node, guestFixture('uncaught.cjs'), way));
    await client.request('setExceptionBreakpoints', { filters: ['javascript_uncaught'] });
    await client.request('configurationDone');
    expect(await client.stopped()).toMatchObject({ reason: 'exception' });
    expect(await where(client)).toBe('throw');
    const info = await client.request('exceptionInfo', { threadId: client.thread });
    expect(info).toMatchObject({ exceptionId: 'RangeError', description: '8 is over 7' });
    expect(await client.locals()).toMatchObject({ amount: '8', limit: '7' });
    expect(await valueOf(client, 'Math.max(amount, limit)')).toBe('8');
    expect(await client.runToExit()).toBe(1);
  }
});

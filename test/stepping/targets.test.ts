import { readFileSync } from 'node:fs';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, lineOf } from '../support/files';
import { build, runTo, whereIs } from './support';

const source = fixture('stepping/calls.cpp');

async function targetsOf(client: Client, frame?: DAP.StackFrame): Promise<DAP.StepInTarget[]> {
  return (await client.request('stepInTargets', { frameId: (frame ?? (await client.top())).id })).targets;
}

async function enter(client: Client, label: string) {
  const target = (await targetsOf(client)).find((one) => one.label.endsWith(label));
  expect((await client.move('stepIn', { targetId: target!.id })).reason).toBe('step');
  return whereIs(client);
}

test.each(['g++', 'clang++'])('Step Into Target names the calls of a line, and enters the chosen: %s', async (cc) => {
  const client = await Client.stoppedAt({ program: build(source, cc) }, { markers: [source, 'calls'] });
  const targets = await targetsOf(client);
  expect(targets.map(({ label }) => label).sort()).toEqual([
    'add',
    'math::twice (1 of 2)',
    'math::twice (2 of 2)',
    'pointer',
    'shape->area',
  ]);
  const { line, column, endColumn } = targets.find(({ label }) => label === 'pointer')!;
  const text = readFileSync(source, 'utf8').split('\n')[line! - 1];
  expect(text.slice(column! - 1, endColumn! - 1)).toBe('pointer');

  expect(await enter(client, '(2 of 2)')).toBe('twice');
  expect((await client.locals()).n).toBe('2');
  expect(await targetsOf(client, (await client.stack())[1])).toEqual([]);
  await client.move('stepOut');
  expect(await enter(client, 'add')).toBe('add');
  await expect(client.move('stepIn', { targetId: targets[0].id })).rejects.toThrow(/no step target/);

  // The line takes its other branch.
  await runTo(client, source, 'branch');
  expect(await enter(client, 'negate')).toBe('after-branch');
});

test('Step Into Target enters virtual calls and calls through pointers', async () => {
  const config = { program: build(source, 'g++'), justMyCode: false };
  const client = await Client.stoppedAt(config, { markers: [source, 'calls'] });
  expect(await enter(client, 'area')).toBe('area');
  await client.move('stepOut');
  expect(await enter(client, 'pointer')).toBe('negate');
});

test('Step Into Target has plain names for Rust', async () => {
  const rust = fixture('stepping/closures.rs');
  const client = await Client.stoppedAt({ program: compile('stepping/closures.rs') }, { markers: [rust, 'arguments'] });
  expect((await targetsOf(client)).map(({ label }) => label)).toEqual([
    expect.stringMatching(/^[\w:]*from$/),
    expect.stringMatching(/^[\w:]*index$/),
    'closures::describe',
  ]);
  expect(await enter(client, 'describe')).toBe('describe');
  expect((await client.top()).line).toBe(lineOf(rust, 'describe'));
});

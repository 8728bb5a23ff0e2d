import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, lineOf } from '../support/files';
import { jitLaunch, LOOKUP, READ, topOf } from '../support/jit';

const source = fixture('jit.c');
const program = compile(source);

async function walk(client: Client, commands: string) {
  const visited = [];
  for (const command of commands.split(' ')) {
    expect(await client.move(command)).toMatchObject({ reason: 'step' });
    visited.push(await topOf(client));
  }
  return visited.join(' ');
}

test.each([
  ['registered', 'def', READ],
  ['looked up', 'raw', LOOKUP],
])('steps go by guest lines and cross to native code and back: %s', async (_kind, verb, members) => {
  const { config } = jitLaunch(program, `${verb}:a:0:1 run:0`, members);
  const client = await Client.stoppedAt(config, { markers: [source, 'run'] });
  expect(await walk(client, 'stepIn stepIn stepIn')).toBe('a:1 a:2 helper');
  expect(await client.top()).toMatchObject({ line: lineOf(source, 'helper') });
  expect(await client.locals()).toEqual({ value: '0' });
  expect(await walk(client, 'stepIn stepIn next next')).toBe('helper a:3 a:4 main');
  expect(await client.type('show step-mode')).toMatch(/is off/);
});

test('Step Over passes a call, and Step Out returns to the native caller', async () => {
  const client = await Client.stoppedAt(jitLaunch(program, 'def:a:0:1 run:0').config, { functions: ['a'] });
  expect(await walk(client, 'next next stepOut')).toBe('a:2 a:3 main');
});

test("the console's steps go by guest lines too", async () => {
  const client = await Client.stoppedAt(jitLaunch(program, 'def:a:0:1 run:0').config, { markers: [source, 'run'] });
  const visited = [];
  for (const command of ['step', 'n', 'next', 'fin']) {
    await client.type(command);
    await client.event('continued');
    expect(await client.stopped()).toMatchObject({ reason: 'step' });
    visited.push(await topOf(client));
  }
  expect(visited).toEqual(['a:1', 'a:2', 'a:3', 'main']);
});

test('a step that never ends keeps the console out, and Pause ends it with no signal left over', async () => {
  const config = { ...jitLaunch(program, 'def:a:0:1 run:0').config, env: { NEVER_RETURN: '1' } };
  const client = await Client.stoppedAt(config, { functions: ['a'] });
  await walk(client, 'next next next');
  await client.request('next', { threadId: 1 });
  await expect(client.request('evaluate', { expression: 'continue', context: 'repl' })).rejects.toThrow(/pause it/);
  expect(await client.move('pause')).toMatchObject({ reason: 'pause' });
  expect((await client.evaluate('helper(1)')).result).toBe('2');
});

test('a step passes through stubs and library calls that have no lines', async () => {
  const { config } = jitLaunch(program, 'def:a:0:1 stub:0');
  const client = await Client.stoppedAt(
    { ...config, setupCommands: ['set debug-file-directory /nonexistent'] },
    { markers: [source, 'stub'] },
  );
  expect(await walk(client, 'stepIn next next next next')).toBe('a:1 a:2 a:3 a:4 main');
});

test.each(['next', 'stepIn'])('%s gets past a loop of a billion turns on one line', async (command) => {
  const { config, script } = jitLaunch(program, 'def:a:0:1 run:0');
  const client = await Client.stoppedAt({ ...config, env: { SPIN: '1000000000' } }, { functions: ['mark', 'a'] });
  await client.setBreakpoints(script, [{ line: 3 }]);
  await client.move('continue');
  expect(await walk(client, command)).toBe('a:4');
});

test('a step goes on while the code that it passes has a breakpoint planted', async () => {
  const { config, script } = jitLaunch(program, 'def:a:0:1 run:0');
  const client = await Client.stoppedAt(config, { functions: ['announce'] });
  await client.breakIn();
  await client.setBreakpoints(script, [{ line: 2 }]);
  expect(await client.move('stepOut')).toMatchObject({ reason: 'step' });
  await client.move('continue');
  expect(await topOf(client)).toBe('a:2');
});

test('a breakpoint in a callee ends a Step Over', async () => {
  const client = await Client.stoppedAt(jitLaunch(program, 'def:a:0:1 run:0').config, { functions: ['a', 'helper'] });
  await client.move('next');
  expect(await client.move('next')).toMatchObject({ reason: 'function breakpoint' });
});

import { describe, expect, test } from 'vitest';
import { follow, mark, source, stopWith } from '../../guests/lua-support';
import { Client } from '../../support/client';
import { compile } from '../../support/files';
import { plainNames } from '../two-runtimes-support';
import {
  expectRoute,
  launchOf,
  own,
  testBreakpoints,
  testExpressions,
  testRunning,
  testSteps,
  testWalk,
  valueOf,
} from './debugger-suites';
import { debianLua, embedder, script } from './support';

// The oldest and the newest differ most. versions.live.ts has the others.
describe.each(['5.1', '5.4'])("Debian's stripped Lua %s", (version) => {
  for (const tests of [testBreakpoints, testExpressions, testSteps]) tests(() => debianLua(version));
});
testWalk(() => debianLua('5.3'));
testRunning(() => debianLua('5.4'));

test("an embedder's VMs that have no libraries are stopped in, one after the other and while they are idle", async () => {
  const launch = launchOf(embedder('5.4', source('host.c'), '-l:liblua5.4.a'), 'hosted.lua');
  const client = await Client.stoppedAt(launch, { markers: [source('host.c'), 'call'] });
  expect(await follow(client, 'stepIn, next, next')).toMatch(/^stepIn update, next return, next c:(call|got)$/);
  await client.breakAt(source('host.c'));
  await mark(client, 'hosted.lua', { return: { condition: 'frame % 2 == 1' } });
  for (const next of ['2', '12']) {
    await expectRoute(client, 'continue return');
    expect(await valueOf(client, 'next')).toBe(next);
  }
  expect(await client.runToExit()).toBe(0);
});

test('each thread of an embedder stops in its own VM, and a step stays in its thread', async () => {
  const client = await stopWith(
    launchOf(embedder('5.3', source('threads.c'), '-l:liblua5.3.a'), 'threads.lua'),
    'threads.lua',
    {
      count: { condition: 'id == 1 and turn == 20' },
      done: { logMessage: 'done {id}: {sum}' },
    },
  );
  const { thread } = client;
  await expectRoute(client, 'next loop, next count, stepIn c:pause, stepOut count');
  expect([client.thread, await client.locals()]).toMatchObject([thread, { id: '1', turn: '21' }]);
  expect(await client.runToExit()).toBe(0);
  expect(
    client
      .output()
      .match(/done \d: \d+/g)
      ?.sort(),
  ).toEqual(['done 0: 200', 'done 1: 200', 'done 2: 200']);
});

const LIBRARIES = { LuaJIT: 'libluajit-5.1.so.2', 'PUC Lua': 'liblua5.1.so.0' };

test.each([
  ['LuaJIT', 'PUC Lua'],
  ['PUC Lua', 'LuaJIT'],
] as const)('where %s calls %s, each has its own frames, breakpoints and expressions', async (outer, inner) => {
  const args = [LIBRARIES[outer], LIBRARIES[inner], script('both-outer.lua'), script('both-inner.lua')];
  const client = await stopWith({ program: compile(script('both.c'), ['-ldl']), args }, own('both-outer.lua'), {
    call: {},
  });
  expect(await valueOf(client, 'name .. "!"')).toBe('"outer!"');
  await mark(client, own('both-inner.lua'), { call: {} });
  await expectRoute(client, 'continue call');
  expect(await valueOf(client, 'name .. "!"')).toBe('"inner!"');
  const main = '[lua] main chunk';
  expect(plainNames(await client.stack())).toEqual([
    '[lua] inner',
    main,
    'run',
    'run_inner',
    '[lua] outer',
    main,
    'run',
    'main',
  ]);
  await expectRoute(client, 'next return');
  expect(await client.runToExit()).toBe(0);
  expect(await client.problems()).toEqual([]);
});

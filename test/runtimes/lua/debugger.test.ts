import { describe, expect, test } from 'vitest';
import { follow, mark, source, stopWith, where } from '../../guests/lua-support';
import { Client } from '../../support/client';
import { compile } from '../../support/files';
import { expectRunningFreely, gdbOf, startReady } from '../../support/processes';
import { envArguments, plainNames } from '../two-runtimes-support';
import {
  COMPAT,
  expectRoute,
  launchOf,
  own,
  testBreakpoints,
  testRunning,
  testSteps,
  testWalk,
  valueOf,
} from './debugger-suites';
import { debianLua, embedder, script } from './support';

// The oldest and the newest differ most. versions.live.ts has the others.
describe.each(['5.1', '5.4'])("Debian's stripped Lua %s", (version) => {
  for (const tests of [testBreakpoints, testSteps]) tests(() => debianLua(version));
});
testWalk(() => debianLua('5.3'));
testRunning(() => debianLua('5.4'));

test('a Lua that is compiled as C++ breaks off an expression that loops, and one that sleeps', async () => {
  const launch = launchOf(embedder('5.4', script('embed.c'), '-llua5.4-c++'), own('ticks.lua'));
  const client = await stopWith(launch, own('ticks.lua'), { tick: {} });
  const loop = 'while true do pcall(function() while true do end end) end';
  await expect(client.type(loop)).rejects.toThrow(/was broken off/);
  await expect(client.type("require('native').sleep(true) while true do end")).rejects.toThrow(/was broken off/);
  await expectRoute(client, 'continue tick');
  expect(await valueOf(client, 'count')).toBe('1');
});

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

test('a step waits for a coroutine that C resumes, and follows its error out to C', async () => {
  const launch = launchOf(embedder('5.2', source('scheduler.c'), ...COMPAT, '-llua5.2'), 'scheduled.lua');
  const client = await stopWith(launch, 'scheduled.lua', { sleep: {} });
  await expectRoute(client, 'next woken, next c:resume');
  expect(await client.runToExit()).toBe(0);
});

test('each thread of an embedder stops in its own VM, and a step stays in its thread', async () => {
  const client = await stopWith(
    launchOf(embedder('5.3', source('threads.c'), '-llua5.3'), 'threads.lua'),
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

test("an attached program stops in an old coroutine, and runs on after a detach and after gdb's death", async () => {
  const { pid } = await startReady('env', envArguments(launchOf(debianLua('5.3'), own('ticks.lua'))), /ready/);
  for (const ending of ['detach', 'death', 'step']) {
    const client = await stopWith({ processId: pid }, own('ticks.lua'), { tick: { condition: 'count % 2 == 0' } });
    expect([await where(client), await valueOf(client, 'count % 2')]).toEqual(['tick', '0']);
    if (ending === 'step') await client.move('stepOut');
    if (ending === 'death') process.kill(gdbOf(client.adapter), 'SIGKILL');
    else expect(await client.problems()).toEqual([]);
    await expectRunningFreely(pid);
  }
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

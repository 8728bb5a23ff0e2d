import { expect, test } from 'vitest';
import { INCLUDE_LUAJIT, LUAJIT } from '../runtimes/luajit-support';
import { Client } from '../support/client';
import { compile } from '../support/files';
import { gdbOf, expectRunningFreely, startReady } from '../support/processes';
import { testBreakpoints, testExpressions, testSteps } from './lua-suite';
import { agentPages, follow, launchOf, mark, runWith, source, stopWith, where } from './lua-support';
import { printedLine } from './support';

for (const tests of [testBreakpoints, testSteps, testExpressions]) tests(() => LUAJIT);

const host = (...flags: string[]) => launchOf(compile(source('host.c'), [INCLUDE_LUAJIT, ...flags]), 'hosted.lua');

test("breakpoints work in an embedder's VMs that have no libraries, and one agent's page serves them in turn", async () => {
  const client = await stopWith(host('-l:libluajit-5.1.a', '-lm', '-ldl'), 'hosted.lua', {
    update: { condition: 'frame % 2 == 1' },
  });
  expect((await client.evaluate('frame + 1')).result).toBe('2');
  await client.move('continue');
  expect((await client.evaluate('frame + 1')).result).toBe('12');
  expect(agentPages((await client.event('process')).systemProcessId)).toBe(1);
  expect(await client.runToExit()).toBe(0);
  expect(client.output('stdout')).toMatch(/got 1\s+got 2\s+got 11\s+got 12/);
});

test('a step or a new breakpoint finds a VM that is on no stack', async () => {
  const client = await Client.stoppedAt(host('-lluajit-5.1'), { markers: [source('host.c'), 'call'] });
  expect(await follow(client, 'stepIn, next, next')).toMatch(/^stepIn update, next return, next c:(call|got)$/);
  await client.breakAt(source('host.c'));
  await client.breakIn('idle');
  await follow(client, 'continue, continue');
  await mark(client, 'hosted.lua', { return: {} });
  await client.move('continue');
  expect([await where(client), await client.locals()]).toEqual(['return', { frame: '10', next: '11' }]);
});

test('a step waits for a coroutine that C resumes, and follows its error out to C', async () => {
  const program = compile(source('scheduler.c'), [INCLUDE_LUAJIT, '-lluajit-5.1']);
  const client = await stopWith(launchOf(program, 'scheduled.lua'), 'scheduled.lua', { sleep: {} });
  expect(await follow(client, 'next, next')).toBe('next woken, next c:resume');
  expect(await client.runToExit()).toBe(0);
});

test('each thread of an embedder stops in its own VM, and a step stays in its thread', async () => {
  const program = compile(source('threads.c'), [INCLUDE_LUAJIT, '-lluajit-5.1']);
  const client = await stopWith(launchOf(program, 'threads.lua'), 'threads.lua', {
    count: { condition: 'id == 1 and turn == 20' },
    done: { logMessage: 'done {id}: {sum}' },
  });
  const { thread } = client;
  const route = 'next loop, next count, stepIn c:pause, stepOut count';
  expect(await follow(client, route)).toBe(route);
  expect([client.thread, await client.locals()]).toMatchObject([thread, { id: '1', turn: '21' }]);
  expect(await client.runToExit()).toBe(0);
  expect(
    client
      .output()
      .match(/done \d: \d+/g)
      ?.sort(),
  ).toEqual(['done 0: 200', 'done 1: 200', 'done 2: 200']);
});

test('a program that runs into a breakpoint just after gdb is killed goes on', async () => {
  const { pid, output } = await startReady(LUAJIT, [source('ticks.lua')], /ready/);
  const client = await stopWith({ processId: pid }, 'ticks.lua', { tick: {} });
  await mark(client, 'ticks.lua', { tick: { condition: 'isUntraced()' } });
  await client.request('continue', { threadId: client.thread });
  await expect.poll(() => output.stdout).toContain('asked');
  process.kill(gdbOf(client.adapter), 'SIGKILL');
  await expectRunningFreely(pid);
});

test('a child that is not followed runs past a breakpoint', async () => {
  const client = await stopWith({ ...launchOf(LUAJIT, 'forking.lua'), followForks: 'parent' }, 'forking.lua', {
    greet: {},
  });
  expect((await client.locals()).who).toBe('"parent, after status 0"');
  await printedLine(client, /hello from the child/);
});

test.each(['both', 'child'])(
  'a program that is spawned stops at its breakpoint, with followForks %s',
  async (followForks) => {
    const launch = launchOf(LUAJIT, 'spawning.lua');
    const client = await stopWith({ ...launch, followForks }, 'spawning.lua', { child: {} });
    expect((await client.evaluate('who:upper()')).result).toBe('"CHILD"');
    expect(await follow(client, 'next')).toBe('next exit');
  },
);

test('a child that is followed stops there', async () => {
  const client = await runWith({ ...launchOf(LUAJIT, 'forking.lua'), followForks: 'both' }, 'forking.lua', {
    greet: {},
  });
  await client.stopped();
  expect((await client.evaluate('who:upper()')).result).toBe('"CHILD"');
  await client.move('continue');
  expect((await client.evaluate('who:upper()')).result).toBe('"PARENT, AFTER STATUS 0"');
});

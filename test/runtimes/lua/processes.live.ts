/** The slower tests of the debugger, on the distribution's builds: breaking off, attaching, forks and the program's hooks. */
import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { source, stopWith, where } from '../../guests/lua-support';
import { expectRunningFreely, gdbOf, startReady } from '../../support/processes';
import { chosenVersions } from '../../versions/chosen';
import { CONDA_LUA_VERSIONS } from '../../versions/runtimes/lua';
import { envArguments } from '../two-runtimes-support';
import { COMPAT, expectRoute, launchOf, own, valueOf } from './debugger-suites';
import { debianLua, embedder, script } from './support';

describe.each(chosenVersions(CONDA_LUA_VERSIONS).slice(0, 1))("Debian's PUC Lua", () => {
  test('a Lua that is compiled as C++ breaks off an expression that loops, and one that sleeps', async () => {
    const launch = launchOf(embedder('5.4', script('embed.c'), '-llua5.4-c++'), own('ticks.lua'));
    const client = await stopWith(launch, own('ticks.lua'), { tick: {} });
    const loop = 'while true do pcall(function() while true do end end) end';
    await expect(client.type(loop)).rejects.toThrow(/was broken off/);
    await expect(client.type("require('native').sleep(true) while true do end")).rejects.toThrow(/was broken off/);
    await expectRoute(client, 'continue tick');
    expect(await valueOf(client, 'count')).toBe('1');
  });

  test('a step waits for a coroutine that C resumes, and follows its error out to C', async () => {
    const launch = launchOf(embedder('5.2', source('scheduler.c'), ...COMPAT, '-llua5.2'), 'scheduled.lua');
    const client = await stopWith(launch, 'scheduled.lua', { sleep: {} });
    await expectRoute(client, 'next woken, next c:resume');
    expect(await client.runToExit()).toBe(0);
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

  test("the program's own hooks work and read as they do alone", async () => {
    const launch = launchOf(debianLua('5.4'), own('hooks.lua'));
    const client = await stopWith(launch, own('hooks.lua'), { return: {} });
    await expectRoute(client, 'continue return');
    expect(await valueOf(client, 'sum')).toBe('3');
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout').replaceAll('\r', '')).toBe(
      execFileSync(launch.program, launch.args, { encoding: 'utf8' }),
    );
  });

  test.each([
    ['parent', ['"parent, after status 0"']],
    ['both', ['"child"', '"parent, after status 0"']],
  ])('with followForks %s, only the processes that are followed stop', async (followForks, stops) => {
    const launch = { ...launchOf(debianLua('5.4'), own('forking.lua')), followForks };
    const client = await stopWith(launch, own('forking.lua'), { greet: {} });
    for (const [index, who] of stops.entries()) {
      if (index > 0) await client.move('continue');
      expect(await valueOf(client, 'who .. ""')).toBe(who);
    }
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toContain('hello from the child');
  });
});

import { describe, expect, test } from 'vitest';
import { Client } from '../../support/client';
import { compile } from '../../support/files';
import { reachesRoot } from '../../versions/trace';
import { listed } from '../luajit-coroutines';
import { crashToCore, guestFrames, nthPrinted, plainNames, printed } from '../two-runtimes-support';
import { expectStacks, expectVariables, testStacks } from './suites';
import { DEBIAN_VERSIONS, debianLua, embedder, launchOf, script } from './support';

describe.each(DEBIAN_VERSIONS)("Debian's stripped Lua %s", (version) => testStacks(() => debianLua(version)));

test.each([
  ['as a shared library', '5.3', ['-llua5.3']],
  ['statically', '5.4', ['-rdynamic', '-l:liblua5.4.a']],
  ['compiled as C++', '5.1', ['-llua5.1-c++']],
])('a thread of a program that embeds Lua %s has its frames, with the plumbing folded', async (_, version, flags) => {
  const { crash } = await expectStacks(launchOf(embedder(version, script('embed.c'), ...flags), 'stacks.lua'));
  const rows = ['native_crash', '[lua] function <stacks.lua:69>', 'native_call', '[lua] main chunk', 'run_script'];
  expect(plainNames(crash)).toEqual(rows);
});

test('a core file has variables and coroutines', async () => {
  const launch = launchOf(debianLua('5.4'), 'variables.lua');
  launch.args.unshift('-e', "local native = require('native') native.stop = native.crash");
  const { coreDumpPath, output } = crashToCore(launch);
  const client = await Client.stoppedAt({ program: launch.program, coreDumpPath });
  await expectVariables(client, async (kind) => printed(output, kind)[0]);
});

test('the coroutines of a VM that no thread runs are found, until it is closed', async () => {
  const { program } = embedder('5.4', script('idle.c'), '-llua5.4');
  const client = await Client.stoppedAt({ program }, { functions: ['idle'] });
  expect(await listed(client)).toMatchObject([{ name: expect.stringMatching(/^thread: .*\(suspended\)$/) }]);
  await client.move('continue');
  expect(await listed(client)).toEqual([]);
});

test.each([
  ['a cycle', (record: string) => record],
  ['a wild pointer', () => '0x8'],
])('%s among the records of calls gives a shorter stack that says so', async (_, link) => {
  const client = await Client.stoppedAt(launchOf(debianLua('5.4'), 'damaged.lua'), { functions: ['native_stop'] });
  const record = await nthPrinted<string>(client, 'record');
  // Each record has its caller's as its third word. This is that of `middle`.
  await client.type(`-exec set var ((long ***)${record})[2][2][2] = ${link(record)}`);
  const stack = await client.stack();
  expect(guestFrames(stack).map((frame) => frame.split(':').at(-1))).toEqual(['5', '7']);
  expect(stack.map(({ name }) => name)).toContain('Lua frames are missing here: their memory is damaged');
  expect(reachesRoot(stack.map(({ name }) => name))).toBe(true);
});

test.each([
  ['5.9.1', 'Lua 5.9.1'],
  ['5.4.0', 'Lua 5.4.0'],
  ['5.4.6', 'a changed build of Lua 5.4.6'],
])('%s gets one message and its native stack', async (version, found) => {
  const client = await Client.stoppedAt({ program: compile(script('other-build.c'), [`-DVERSION="${version}"`]) });
  expect(await client.names()).toEqual(['lua_gettop', 'main']);
  await expect
    .poll(() => client.output().split(`Lua frames are not shown: this is ${found}, and only`))
    .toHaveLength(2);
});

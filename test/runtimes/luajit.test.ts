import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client, valuesOf } from '../support/client';
import { compile, scratch } from '../support/files';
import { startReady } from '../support/processes';
import { expectSameGuests, GUEST_SCOPES, scopeNames, showGuests, USER_FILTERS } from './guest-rows';
import { AT_STOP, expectCrashInTrace, testStacks } from './luajit-stacks';
import { INCLUDE_LUAJIT, luajit, LUAJIT, script } from './luajit-support';
import { crashToCore, envArguments, guestFrames, plainNames, printed } from './two-runtimes-support';

testStacks(LUAJIT);

describe('interpreted stacks', () => {
  test('of stripped bytecode have neither names nor lines made up', async () => {
    const bytecode = join(scratch(), 'values.raw');
    execFileSync(LUAJIT, ['-b', script('values.lua'), bytecode]);
    const client = await Client.stoppedAt(luajit(bytecode), AT_STOP);
    const rows = (await client.stack()).filter(({ name }) => name.startsWith('[lua]'));
    const row = ['[lua] function <?>', 'disassembly'];
    expect(rows.map(({ name, source }) => [name, source?.origin])).toEqual([row, row]);
  });
});

describe('a trace', () => {
  test('can be stepped out of', async () => {
    const client = await Client.stoppedAt(luajit(script('traces.lua'), 'return'), { functions: ['ffi_read'] });
    await client.request('setFunctionBreakpoints', { breakpoints: [{ name: 'ffi_read', hitCondition: '200' }] });
    await client.move('continue');
    await client.move('stepOut');
    expect((await client.top()).name).toMatch(/^\[lua\] hot \(line uncertain: somewhere in trace/);
    await client.breakIn();
    await client.move('stepOut');
    expect(plainNames(await client.stack()).slice(0, 2)).toEqual(['[lua] outer', '[lua] function <traces.lua:25>']);
  });

  test('comes from a core file', async () => {
    const { coreDumpPath, output } = crashToCore(luajit(script('traces.lua')));
    await expectCrashInTrace(await Client.stoppedAt({ program: LUAJIT, coreDumpPath }), printed(output, 'stack')[0]);
  });

  test('that goes on to a C function has its exact line, in an attached process', async () => {
    const { pid, output } = await startReady('env', envArguments(luajit(script('traces.lua'), 'wait')), /waiting/);
    const client = await Client.run({ processId: pid });
    await client.move('pause');
    expect([guestFrames(await client.stack())]).toEqual(printed(output.stdout, 'stack'));
  });
});

test('every entry of a large table can be reached', async () => {
  const client = await Client.stoppedAt(luajit(script('tables.lua')), AT_STOP);
  const locals = await client.scope('Locals', (await client.stack())[1]);
  const expand = (list: typeof locals, name: string, range = {}) =>
    client.children(list.find((one) => one.name === name)!.variablesReference, range);

  expect(valuesOf(await expand(await expand(await expand(locals, 'long'), '…'), '…'))).toEqual({ '[2001]': '2001' });
  const slice = await expand(await expand(locals, 'huge'), '[200000..262144]');
  expect(valuesOf(slice)).toEqual({ '[250000]': '"last"' });
  const hashSlices = await expand(locals, 'emptied');
  const kept = await Promise.all(hashSlices.map(({ name }) => expand(hashSlices, name)));
  expect([hashSlices.length, valuesOf(kept.flat())]).toEqual([2, { key1: '1', key70000: '70000' }]);
});

test.each(USER_FILTERS)('a filter that $title changes no Lua row', async (filter) => {
  const rows = await expectSameGuests(filter, luajit(script('stacks.lua'), 'crash'), /^\[(lua|C)\] /);
  expect(rows.map(({ name }) => name)).toContain(`${filter.prefix}LuaJIT interpreter`);
});

test('a Lua row says whose it is, and has scopes of its own', async () => {
  const client = await Client.stoppedAt({ ...luajit(script('values.lua')), frameFilters: [showGuests()] }, AT_STOP);
  const [, row] = await client.stack();
  expect(row.name).toMatch(/^\[lua\] .* by luajit at state,base,position$/);
  expect(await scopeNames(client, row)).toEqual(GUEST_SCOPES.toSpliced(1, 0, 'Globals'));
});

test.each([
  ['as a library', ['-lluajit-5.1']],
  ['statically', ['-l:libluajit-5.1.a', '-lm']],
])('a program that embeds LuaJIT %s keeps its own frames plain, in each thread', async (_, flags) => {
  const program = compile('luajit/embed.c', ['-D_GNU_SOURCE', INCLUDE_LUAJIT, ...flags]);
  const config = { program, args: ['embedded.lua'], cwd: script('') };
  const client = await Client.stoppedAt(config, { functions: ['meet'] });
  const [main, other] = await Promise.all([1, 2].map((threadId) => client.stack({ threadId })));
  expect(plainNames(main)).toEqual(['meet', 'lua_host', '[lua] descend', '[lua] main chunk', 'run_script', 'main']);
  const path = script('embedded.lua');
  expect(guestFrames(other)).toEqual([`descend ${path}:4`, `descend ${path}:4`, `main chunk ${path}:7`]);
});

test('another build gets one message and the native stack', async () => {
  const client = await Client.stoppedAt(
    { program: compile('luajit/other-build.c') },
    { functions: ['luaJIT_setmode'] },
  );
  await client.stack();
  await client.move('continue');
  expect(plainNames(await client.stack())).toEqual(['luaJIT_setmode', 'lua_pcall', 'main']);
  await client.request('disconnect');
  expect(client.output().match(/Lua frames.*/g)).toEqual([expect.stringContaining('another version or build')]);
});

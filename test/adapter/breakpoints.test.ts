import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, lineOf } from '../support/files';

const program = compile('basics.c');
const source = fixture('basics.c');
const line = (marker: string) => lineOf(source, marker);

test('each breakpoint gets its own answer, in order, and unchanged ones keep their id', async () => {
  const client = new Client();
  await client.launch({ program });
  const wanted = [
    { line: line('blank') },
    { line: 9999 },
    { line: line('add'), condition: 'nothing +' },
    { line: line('last') },
  ];
  const first = await client.setBreakpoints(source, wanted);
  expect(first).toMatchObject([
    { verified: true, line: line('call') },
    { verified: false },
    { verified: false, message: expect.stringContaining('No symbol "nothing"') },
    { verified: true, line: line('last') },
  ]);
  expect(await client.setBreakpoints(source, [wanted[3]])).toEqual([first[3]]);

  await client.request('configurationDone');
  expect(await client.stopped()).toMatchObject({ reason: 'breakpoint', hitBreakpointIds: [first[3].id] });
});

test('a function breakpoint stops there, and a removed one does not', async () => {
  const client = await Client.run({ program }, { functions: ['main', 'add'] });
  expect(await client.stopped()).toMatchObject({ reason: 'function breakpoint' });
  expect(await client.names()).toEqual(['main']);
  await client.breakIn();
  expect(await client.runToExit()).toBe(10);
});

test('a condition picks the pass', async () => {
  const client = await Client.stoppedAt({ program, stopAtEntry: true });
  await client.setBreakpoints(source, [{ line: line('loop'), condition: 'i == 2' }]);
  await client.move('continue');
  expect(await client.locals()).toMatchObject({ i: '2' });
});

test('a name stays a name, whatever it holds', async () => {
  const client = await Client.stoppedAt({ program, stopAtEntry: true });
  expect(await client.breakIn('add"\n-gdb-exit\n')).toMatchObject([{ verified: false }]);
  expect(await client.runToExit()).toBe(10);
});

test('a breakpoint in a library binds when the library loads', async () => {
  const client = new Client();
  await client.launch({ program: compile('plugin-host.c'), args: [compile('plugin.c', ['-shared', '-fPIC'])] });
  const [pending] = await client.breakAt(fixture('plugin.c'), 'plugin');
  expect(pending).toMatchObject({ verified: false, reason: 'pending' });
  await client.request('configurationDone');
  expect(await client.event('breakpoint')).toMatchObject({
    reason: 'changed',
    breakpoint: { id: pending.id, verified: true },
  });
  await client.stopped();
  expect(await client.names()).toEqual(['plugin_run', 'main']);
});

test('a hit count holds in a library that is loaded later', async () => {
  const client = new Client();
  await client.launch({ program: compile('plugin-host.c'), args: [compile('plugin.c', ['-shared', '-fPIC'])] });
  const plugin = fixture('plugin.c');
  await client.setBreakpoints(plugin, [
    { line: lineOf(plugin, 'plugin'), hitCondition: '1', condition: 'value == 21' },
  ]);
  await client.request('configurationDone');
  expect(await client.stopped()).toMatchObject({ reason: 'breakpoint' });
});

test('a breakpoint set while the program runs is hit, with no pause before it', async () => {
  const client = await Client.run({ program: compile('spin.c') });
  await client.event('output', ({ output }) => output.includes('spinning'));
  await client.breakAt(fixture('spin.c'), 'tick');
  expect(await client.stopped()).toMatchObject({ reason: 'breakpoint' });
});

test('a client that counts lines from 0 gets them so', async () => {
  const client = new Client();
  await client.request('initialize', { adapterID: 'framewright', linesStartAt1: false, columnsStartAt1: false });
  // As VS Code may, it sends these without waiting for the launch.
  const [, [breakpoint]] = await Promise.all([
    client.request('launch', { program }),
    client.setBreakpoints(source, [{ line: line('print') - 1 }]),
    client.request('configurationDone'),
  ]);
  await client.stopped();
  expect(breakpoint.line).toBe(line('print') - 1);
  expect(await client.top()).toMatchObject({ line: line('print') - 1, column: 0 });
  expect(await client.type('info line')).toContain(`Line ${line('print')} `);
});

test.each([
  [{}, { 'app.py': 'not loaded CPython', 'app.ts': 'not loaded Node', 'app.rb': 'cannot stop on its lines' }],
  [{ builtins: { hotspot: false } }, { 'App.java': 'turns "hotspot" off', 'app.lua': 'not loaded LuaJIT' }],
  [{ guestDebugging: false }, { 'app.js': '"guestDebugging" is false', 'app.pl': 'no built-in debugger for Perl' }],
])('with %j, a breakpoint in a script says why it cannot bind', async (config, reasons) => {
  const client = new Client();
  await client.launch({ program, ...config });
  for (const [name, reason] of Object.entries(reasons)) {
    const [{ verified, message }] = await client.setBreakpoints(fixture(name), [{ line: 1 }]);
    expect([verified, message]).toEqual([false, expect.stringContaining(reason)]);
    expect(message).not.toContain('-g');
  }
});

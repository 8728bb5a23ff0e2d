import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, write } from '../support/files';
import { jitLaunch, LOOKUP, topOf } from '../support/jit';
import { startReady } from '../support/processes';

const program = compile('jit.c');

async function runWith(story: string, lines: DAP.SourceBreakpoint[], functions: string[] = [], members?: string) {
  const { config, script } = jitLaunch(program, story, members);
  const client = new Client();
  await client.launch(config);
  const set = [...(await client.setBreakpoints(script, lines)), ...(await client.breakIn(...functions))];
  await client.request('configurationDone');
  return { client, script, set, cwd: config.cwd };
}

/** Continues to the program's end, which must be a good one. */
async function stopsUntilExit(client: Client) {
  const stops = [];
  while (await client.stopped().catch(() => undefined)) {
    stops.push(await topOf(client));
    await client.request('continue', { threadId: client.thread });
  }
  expect(await client.event('exited')).toEqual({ exitCode: 0 });
  return stops;
}

test('breakpoints set before the code exists bind before it first runs', async () => {
  const { client, set } = await runWith("def:a:0:1 def:b'(:1:5 run:0 run:1", [{ line: 3 }], ["b'("]);
  expect(set).toMatchObject([{ verified: false }, { verified: false }]);
  expect(await client.stopped()).toMatchObject({ reason: 'breakpoint', hitBreakpointIds: [set[0].id] });
  expect(await client.event('breakpoint')).toMatchObject({ breakpoint: { id: set[0].id, verified: true, line: 3 } });
  expect(await topOf(client)).toBe('a:3');
  expect(await client.move('continue')).toMatchObject({ reason: 'function breakpoint', hitBreakpointIds: [set[1].id] });
  expect(await topOf(client)).toBe("b'(:5");
  expect(client.output()).not.toMatch(/Breakpoint/);
});

test('they bind again when code is recompiled, in place or elsewhere', async () => {
  const { client } = await runWith('def:a:0:1 run:0 def:a:0:1 run:0 undef:0 def:a:1:1 run:0 run:1', [{ line: 3 }]);
  expect(await stopsUntilExit(client)).toEqual(['a:3', 'a:3', 'a:3']);
});

test('a hit is told of in the thread that made it', async () => {
  const { client, set } = await runWith('def:a:0:1 threads:0', [{ line: 3 }]);
  const threads = [];
  for (let hits = 0; hits < 3; hits++) {
    const stop = await (hits === 0 ? client.stopped() : client.move('continue'));
    expect([stop.hitBreakpointIds, await topOf(client)]).toEqual([[set[0].id], 'a:3']);
    threads.push(stop.threadId);
  }
  expect(threads.sort()).toEqual([2, 3, 4]);
  expect(client.output()).not.toMatch(/Switching/);
});

describe.each([
  ['before', 'def:a:0:1 run:0 fork:1 run:0 run:0', 'a:3 a:3', 'a:3 a:3', 'a:3 a:3 a:3'],
  ['after, in the child', 'def:a:0:1 fork:3 def:b:1:1 run:1 run:0 run:0', 'a:3', 'b:3 a:3', 'b:3 a:3 a:3'],
  ['after, in the parent', 'fork:1 mark def:a:0:1 run:0', 'a:3', '', 'a:3'],
  ['over older code', 'def:a:0:1 fork:2 def:b:0:101 run:0 run:0', 'a:3', '', 'a:3'],
  ['where the other has other code', 'def:b:0:101 fork:2 def:a:0:1 run:0 run:0 fork:1 run:0', '', 'a:3', 'a:3'],
])('code that is compiled %s a fork', (_when, story, parent, child, both) => {
  test.each(Object.entries({ parent, child, both }))('stops when following %s', async (followForks, expected) => {
    const { config, script } = jitLaunch(program, story);
    const client = new Client();
    await client.launch({ ...config, followForks });
    await client.setBreakpoints(script, [{ line: 3 }]);
    await client.request('configurationDone');
    expect((await stopsUntilExit(client)).join(' ')).toBe(expected);
  });
});

test('they outlast another program that is followed too, and stay out of it', async () => {
  const { config, script } = jitLaunch(program, 'def:a:0:1 fork:1 shell run:0 def:b:1:1 run:1');
  const client = new Client();
  await client.launch({ ...config, followForks: 'both' });
  await client.setBreakpoints(script, [{ line: 3 }]);
  await client.request('configurationDone');
  expect(await stopsUntilExit(client)).toEqual(['a:3', 'b:3']);
  expect(client.output()).not.toMatch(/reakpoint/);
});

test('one that is set while two processes are there binds in both', async () => {
  const { config, script } = jitLaunch(program, 'def:a:0:1 fork:2 mark run:0 run:0');
  const client = await Client.stoppedAt({ ...config, followForks: 'both' }, { functions: ['mark'] });
  await client.setBreakpoints(script, [{ line: 3 }]);
  await client.request('continue', { threadId: client.thread });
  expect(await stopsUntilExit(client)).toEqual(['a:3', 'a:3']);
});

test('up, down and frame print what the Call Stack shows', async () => {
  const { client } = await runWith('def:a:0:1 run:0', [], ['helper']);
  await client.stopped();
  const top = await client.top();
  expect(await client.type('up', top)).toBe('#1  a at script.x:2');
  expect(await client.type('frame', top)).toBe('#1  a at script.x:2');
  expect(await client.type('down', top)).toMatch(/^#0 +helper \(value=0\).*\n.*@helper$/);
});

test('tbreak stops once', async () => {
  const { config } = jitLaunch(program, 'def:a:0:1 run:0 run:0 def:a:0:1 run:0');
  expect(await stopsUntilExit(await Client.run({ ...config, setupCommands: ['tbreak a'] }))).toEqual(['a:1']);
});

test('withdrawn code loses its breakpoint', async () => {
  const { client, set } = await runWith('def:a:0:1 undef:0 run:0', [{ line: 3 }]);
  expect(await stopsUntilExit(client)).toEqual([]);
  expect(client.events.findLast(({ event }) => event === 'breakpoint')?.body.breakpoint).toMatchObject({
    id: set[0].id,
    verified: false,
  });
});

test.each([
  ['registered', 'def:a:0:1 def:b:0:101 run:0'],
  ['registered after a stop', 'def:a:0:1 mark def:b:0:101 mark run:0'],
  ['never registered', 'def:a:0:1 raw:b:0:101 mark run:0 undef:0 run:0'],
])('new code over a breakpoint is neither stopped nor spoilt: %s', async (_kind, story) => {
  // The old and the new code differ in the byte under this breakpoint.
  const { client } = await runWith(story, [{ line: 1 }], ['mark']);
  expect((await stopsUntilExit(client)).filter((name) => name !== 'mark')).toEqual([]);
});

test('the same holds under gdbserver', async () => {
  const { config, script } = jitLaunch(program, 'def:a:0:1 run:0 def:b:0:101 run:0 def:a:0:1 run:0');
  const server = await startReady(
    'gdbserver',
    ['--once', '127.0.0.1:0', program, ...config.args],
    /Listening on port \d+/,
  );
  const miDebuggerServerAddress = `127.0.0.1:${/port (\d+)/.exec(server.output.stderr)![1]}`;
  const client = new Client();
  await client.launch({ ...config, args: undefined, miDebuggerServerAddress });
  await client.setBreakpoints(script, [{ line: 1 }]);
  await client.request('configurationDone');
  expect(await stopsUntilExit(client)).toEqual(['a:1', 'a:1']);
});

test('a breakpoint moves past blank lines and comments, but not past code that is not compiled', async () => {
  const { client } = await runWith('def:a:0:11 run:0', [{ line: 8 }, { line: 9 }]);
  expect(await client.stopped()).toMatchObject({ hitBreakpointIds: [expect.any(Number)] });
  expect(client.events.filter(({ event }) => event === 'breakpoint')).toMatchObject([
    { body: { breakpoint: { line: 11 } } },
  ]);
});

test('conditions, hit counts and log messages work', async () => {
  const { client } = await runWith('def:a:0:1 run:0 run:0 run:0', [
    { line: 1, condition: '$rdi == 2' },
    { line: 2, logMessage: 'got {$rdi}' },
    { line: 3, hitCondition: '2' },
  ]);
  expect(await stopsUntilExit(client)).toEqual(['a:3', 'a:1']);
  expect(client.output('console')).toContain('got 0\ngot 1\n');
});

test('breakpoints can be set and removed while the program runs', async () => {
  const { client, script, cwd } = await runWith('def:a:0:1 wait run:0', [{ line: 1 }]);
  await client.event('output', ({ output }) => output.includes('pid'));
  expect(await client.setBreakpoints(script, [{ line: 4 }])).toMatchObject([{ verified: true, line: 4 }]);
  write(join(cwd, 'go'), '');
  expect(await stopsUntilExit(client)).toEqual(['a:4']);
});

test("the console's break, disable and delete reach generated code", async () => {
  const { client } = await runWith('mark def:a:0:1 run:0 run:0 mark run:0 mark', [], ['mark']);
  await client.stopped();
  const number = /Breakpoint (\d+)/.exec(await client.type('break script.x:3'))![1];
  await client.move('continue');
  expect(await topOf(client)).toBe('a:3');
  await client.type(`disable ${number}`);
  await client.move('continue');
  expect(await topOf(client)).toBe('mark');
  await client.type(`enable ${number}`);
  await client.type(`delete ${number}`);
  await client.move('continue');
  expect(await topOf(client)).toBe('mark');
});

test('they outlive a restart', async () => {
  const { client } = await runWith('def:a:0:1 run:0', [{ line: 3 }]);
  await client.stopped();
  await client.request('restart');
  await client.stopped();
  expect(await topOf(client)).toBe('a:3');
});

test('code that only lookup knows gets its breakpoints once it has been seen', async () => {
  const { client } = await runWith('raw:a:0:1 run:0', [{ line: 4 }], ['helper'], LOOKUP);
  await client.stopped();
  await client.stack();
  await client.move('continue');
  expect(await topOf(client)).toBe('a:4');
});

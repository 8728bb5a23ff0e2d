/** What each build of PUC Lua must show, against `debug.getinfo` and `debug.getlocal`. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect, test } from 'vitest';
import { Client, valuesOf } from '../../support/client';
import { reachesRoot } from '../../versions/trace';
import { listed } from '../luajit-coroutines';
import { judgePauses } from '../two-runtimes-bench';
import { guestFrames, nthPrinted, plainNames, type Launch } from '../two-runtimes-support';
import { launchOf, script, type Build } from './support';

export interface Report {
  case: string;
  frames: string[];
}

/** Where Lua knows no name, a row tells where its function is defined, or which metamethod it is. */
export function expectFrames(stack: DAP.StackFrame[], { frames: reported, case: name }: Report) {
  // Lua names an error's handler after the metamethod that the failed instruction could have called.
  const frames = name === 'handler' ? reported.map((frame) => frame.replace('__index', '?')) : reported;
  const shown = guestFrames(stack).filter((frame) => !frame.includes('oracle.lua:'));
  const unnamed = /^(function <\w+\.lua:\d+>( \(called through \w+\))?|__\w+|last) /;
  const comparable = shown.map((frame, index) =>
    frames[index]?.startsWith('? ') ? frame.replace(unnamed, '? ') : frame,
  );
  expect(comparable, name).toEqual(frames);
  expect(
    stack.filter(({ presentationHint }) => presentationHint === 'label'),
    name,
  ).toEqual([]);
  expect(reachesRoot(stack.map((row) => row.name)), name).toBe(true);
}

/** Gives the stack of each case of stacks.lua. */
export async function expectStacks(launch: Launch) {
  const client = await Client.stoppedAt(launch, { functions: ['native_stop'] });
  const stacks: Record<string, DAP.StackFrame[]> = {};
  for (let index = 0; ; index++) {
    const report = await nthPrinted<Report>(client, 'stack', index);
    const stack = await client.stack();
    expectFrames(stack, report);
    stacks[report.case] ??= stack;
    if (report.case === 'crash') break;
    await client.move('continue');
  }
  expect(await client.problems()).toEqual([]);

  // The user's C functions stand between the right calls.
  const order = (name: string) => plainNames(stacks[name]).filter((row) => /^(native_|\[lua\])/.test(row));
  const short = (name: string) => order(name).map((row) => (row.startsWith('[') ? 'lua' : row.slice('native_'.length)));
  expect(short('crash').join(' ')).toBe('crash lua call lua');
  expect(short('callbacks').join(' ')).toBe('stop lua lua call lua call lua lua lua');
  expect(short('second VM').join(' ')).toBe('stop lua lua other lua');
  expect(short('resumed').join(' ')).toMatch(/^stop( lua){5,6} call lua lua lua$/);
  expect(order('tail call')[2]).toBe('[lua] function <stacks.lua:23> (called through forward)');
  for (const name of ['index', 'newindex', 'add', 'unm', 'concat', 'lt'])
    expect(order(name)[2]).toBe(`[lua] __${name}`);
  expect(stacks.callbacks.map(({ name }) => name)).toEqual(expect.arrayContaining(['[C] pcall', '[C] sort']));
  return stacks;
}

export async function expectVariables(client: Client, output: (kind: string) => Promise<unknown>) {
  const show = (await client.stack()).find(({ name }) => name === '[lua] show')!;
  const variables = await client.scope('Locals', show);
  const childrenOf = (name: string, args?: object) =>
    client.children(variables.find((one) => one.name === name)!.variablesReference, args);
  expect(valuesOf(variables)).toMatchObject((await output('locals')) as object);
  expect(valuesOf(variables)).toMatchObject({
    ...{ whole: '1', turn: '1', text: '"inner"', 'text (shadowed)': '"é\\000\\""', '...': '2 values' },
    ...{ long: `"${'x'.repeat(1000)}"… (2000 bytes)`, captured: '"upvalue"' },
    ...{ own: 'function <variables.lua:6>', foreign: expect.stringMatching(/^C function native_(stop|crash)$/) },
  });
  expect(valuesOf(await childrenOf('...'))).toEqual({ '[1]': '"first"', '[2]': '"second"' });
  expect(Object.values(valuesOf(await childrenOf('list')))).toEqual(['10', '20', '30', '40', '50']);
  expect(Object.keys(valuesOf(await childrenOf('record'))).sort()).toEqual(['(metatable)', '["a b"]', '[2.5]', 'name']);
  for (const [path, value] of Object.entries({ 'grown[1500]': '3000', 'record["a b"][2]': '20', counter: '7' }))
    expect((await client.evaluate(path, 'hover', show)).result).toBe(value);

  const { waiting, fresh, frames } = (await output('coroutines')) as Report & Record<'waiting' | 'fresh', string>;
  // The search also reads a list of the collector's, so their order depends on when that last ran.
  const threads = (await listed(client)).sort((a, b) => +b.name.startsWith(fresh) - +a.name.startsWith(fresh));
  expect(threads.map(({ name }) => name)).toEqual([
    `${fresh} function <variables.lua:10> (not started)`,
    `${waiting} function <variables.lua:10> (suspended)`,
  ]);
  const stack = await client.stack({ threadId: threads[1].id });
  expect(stack[0].name).toBe('[C] yield');
  expect(guestFrames(stack)).toEqual(frames.map((frame) => frame.replace('?', 'function <variables.lua:10>')));
  expect(await client.locals(stack[1])).toEqual({ seconds: '6', deadline: '106' });
  expect(await client.locals(stack[2])).toMatchObject({ '...': '2 values' });
}

export function testStacks(build: () => Build) {
  test("each kind of call has the frames of Lua's own trace, down to a crash in C", async () => {
    await expectStacks(launchOf(build(), 'stacks.lua'));
  });

  test('variables and suspended coroutines are as Lua has them', async () => {
    const client = await Client.stoppedAt(launchOf(build(), 'variables.lua'), { functions: ['native_stop'] });
    await expectVariables(client, (kind) => nthPrinted(client, kind));
    expect(await client.problems()).toEqual([]);
  });
}

export function testPauses(build: () => Build) {
  test('200 random pauses show no false frame', async () => {
    const counts = await judgePauses(launchOf(build(), 'busy.lua'));
    console.log(build().program, counts);
    expect(counts).not.toHaveProperty('false');
    expect(counts.exact).toBeGreaterThan(120);
  });
}

export function testPausesInAgent(build: () => Build) {
  test("200 random pauses show no false frame while the debugger's agent is the hook", async () => {
    // The first line of `sum`.
    const breakpoint = { line: 31, condition: 'false' };
    const hook = (client: Client) => client.setBreakpoints(script('busy.lua'), [breakpoint]);
    const counts = await judgePauses(launchOf(build(), 'busy.lua'), hook);
    console.log(build().program, counts);
    expect(counts).not.toHaveProperty('false');
    expect(counts).not.toHaveProperty('did not reach the root');
  });
}

/** What is tested of the JavaScript debugger on each release of Node. */
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect } from 'vitest';
import { buildAddon, v8Fixture, type Node } from '../runtimes/v8/node';
import { suite } from '../runtimes/v8/suites/suite';
import { Client } from '../support/client';
import { lineOf, scratch, write } from '../support/files';
import { startReady } from '../support/processes';

export const guestFixture = (name: string) => v8Fixture(`guest/${name}`);

const addonSource = guestFixture('addon.c');
let addon: string | undefined;

export function configOf({ path }: Node, ...args: string[]) {
  addon ??= buildAddon(addonSource);
  return { program: path, args, env: { ADDON: addon } };
}

export async function expectAt(client: Client, path: string, marker: string) {
  const { source, line } = await client.top();
  expect([source?.path, line], `at @${marker}`).toEqual([path, lineOf(path, marker)]);
}

/** Each move is a request, and the marker that it ends at. */
export async function expectMoves(client: Client, path: string, ...moves: string[]) {
  for (const [command, marker] of moves.map((move) => move.split(' '))) {
    await client.move(command);
    await expectAt(client, path, marker);
  }
}

const valueOf = async (client: Client, expression: string, context = 'watch') =>
  (await client.evaluate(expression, context)).result;

export const STEPS = suite('steps by lines through calls, exceptions, generators and await', async (node) => {
  const path = guestFixture('steps.cjs');
  const client = await Client.stoppedAt(configOf(node, path), { markers: [path, 'main'] });
  expect((await client.top()).name).toBe('[js] main');
  // A logpoint in a call does not end the step over it.
  await client.setBreakpoints(path, [{ line: lineOf(path, 'double'), logMessage: 'doubling {value}' }]);
  await expectMoves(client, path, 'next internal', 'stepIn call', 'stepIn double', 'next double-return');
  await expectMoves(client, path, 'stepOut after-call', 'next try', 'stepIn throw', 'next catch', 'next pair');
  await expectMoves(client, path, 'next next-1', 'stepIn yield-1', 'stepOut next-2', 'next slow', 'stepIn task');
  // The other task passes the same lines first.
  await expectMoves(client, path, 'next await', 'next resumed');
  expect(await client.locals()).toMatchObject({ name: '"slow"', before: '"slow"' });
  await expectMoves(client, path, 'stepOut end');
  expect(client.output().match(/doubling \d/g)).toEqual(['doubling 1', 'doubling 2', 'doubling 6']);
  expect(await client.runToExit()).toBe(0);
  expect(await client.problems()).toEqual([]);
});

export const MIXED = suite('steps into an N-API function, into its callback, and out of both', async (node) => {
  const path = guestFixture('mixed.cjs');
  const client = await Client.stoppedAt(configOf(node, path), { markers: [path, 'add'] });
  await expectMoves(client, addonSource, 'stepIn add');
  await expectMoves(client, path, 'stepOut add');
  expect(await valueOf(client, '[first].map((one) => one * 2)[0]')).toBe('40');
  expect(await client.locals()).toMatchObject({ first: '20' });
  await expectMoves(client, path, 'next apply');
  await expectMoves(client, addonSource, 'stepIn apply');
  await client.breakAt(addonSource, 'call');
  await expectMoves(client, addonSource, 'continue call');
  await expectMoves(client, path, 'stepIn callback');
  expect(await client.names()).toEqual(expect.arrayContaining(['[js] callback', 'apply', '[js] main']));
  await client.move('stepOut');
  expect((await client.top()).name).toBe('apply');
  await expectMoves(client, path, 'stepOut apply', 'next fail');
  await expectMoves(client, addonSource, 'stepIn fail');
  await expectMoves(client, path, 'stepOut fail', 'next caught');
  expect(await client.runToExit()).toBe(0);
  expect(client.output()).toContain('22 from C');
  expect(await client.problems()).toEqual([]);
});

export const FROM_C = suite(
  'loads nothing until a breakpoint is set, at a stop in C, on the next line',
  async (node) => {
    const path = guestFixture('mixed.cjs');
    const client = await Client.stoppedAt(configOf(node, path), { markers: [addonSource, 'sum', 'call'] });
    await client.breakAt(path, 'apply');
    await expectMoves(client, path, 'continue apply');
    expect(await client.locals()).toMatchObject({ sum: '21' });
    await expectMoves(client, addonSource, 'continue call');
    await client.breakAt(path, 'callback');
    await expectMoves(client, path, 'continue callback');
    expect(await client.runToExit()).toBe(0);
    expect(client.output()).toContain('agent at the start: false');
    expect(await client.problems()).toEqual([]);
  },
);

export const VALUES = suite('tests conditions, logs, evaluates and assigns in an ES module', async (node) => {
  const path = guestFixture('values.mjs');
  const at = (marker: string) => ({ line: lineOf(path, marker) });
  const client = new Client();
  await client.launch(configOf(node, path));
  await client.setBreakpoints(path, [
    { ...at('loop'), condition: 'item.list.includes(4321)' },
    { ...at('each'), condition: 'turn < 2', logMessage: 'item {item.list} {`#${turn}`} {nothing}' },
    at('comment'),
    { ...at('inspect'), condition: 'missing > 1' },
  ]);
  await client.request('configurationDone');
  await client.stopped();
  await expectAt(client, path, 'loop');
  expect(await valueOf(client, 'turn', 'hover')).toBe('4321');
  expect(client.output()).toContain('item [1, "x"] #1 <ReferenceError: nothing is not defined>');
  await expectMoves(client, path, 'continue top', 'continue inspect');
  expect(client.output()).toContain('missing is not defined');

  expect(await client.locals()).toMatchObject({ count: '5', limit: '3', total: '10' });
  const [, caller] = await client.stack({ levels: 2 });
  expect((await client.evaluate('hidden.toUpperCase()', 'watch', caller)).result).toBe('"OF THE CALLER"');
  await expect(client.evaluate('total++', 'hover')).rejects.toThrow();
  await expect(client.evaluate('nothing()')).rejects.toThrow('ReferenceError: nothing is not defined');

  // Values expand rightly after a collection has moved them.
  const made = await client.evaluate('({ list: [total, "new"] })');
  const [list] = await client.children(made.variablesReference);
  const inner = await client.variable('account', 'inner');
  await client.evaluate('Array.from({ length: 1e6 }, () => ({})).length');
  expect((await client.children(list.variablesReference)).map(({ value }) => value)).toEqual(['10', '"new"']);
  expect(await client.children(inner.variablesReference)).toMatchObject([{ name: 'deep', value: 'Array(2)' }]);

  const { scopes } = await client.request('scopes', { frameId: (await client.top()).id });
  const set = (variablesReference: number, name: string, value: string) =>
    client.request('setVariable', { variablesReference, name, value });
  await client.children(scopes[0].variablesReference);
  expect(await set(scopes[0].variablesReference, 'total', 'count + 2')).toMatchObject({ value: '7' });
  const tags = await client.variable('account', 'tags');
  await client.children(tags.variablesReference);
  await set(tags.variablesReference, '1', '"set"');
  await client.type('total *= 3');
  expect(await client.locals()).toMatchObject({ total: '21' });
  expect(await client.runToExit()).toBe(0);
  expect(client.output()).toContain('21 set 3');
});

export const ENDLESS = suite('breaks off an expression that loops', async (node) => {
  const path = guestFixture('values.mjs');
  const client = await Client.stoppedAt(configOf(node, path), { markers: [path, 'top'] });
  await expect(client.evaluate('(() => { for (;;); })()')).rejects.toThrow('broken off');
  await expectMoves(client, path, 'next sum');
  expect(await client.runToExit()).toBe(0);
});

export const RUNNING = suite('takes a breakpoint while a compiled loop runs', async (node) => {
  const path = guestFixture('running.cjs');
  const client = await Client.run(configOf(node, path, 'busy'));
  await client.event('output', ({ output }) => output.includes('ready'));
  for (let round = 0; round < 3; round++) {
    await client.breakAt(path, 'spin');
    await client.stopped();
    await expectAt(client, path, 'spin');
    await client.setBreakpoints(path, []);
    await client.request('continue', { threadId: client.thread });
  }
  expect(await client.problems()).toEqual([]);
});

export const ATTACHED = suite('binds in an idle process that it attaches to, and leaves that running', async (node) => {
  const path = guestFixture('running.cjs');
  const { pid, output } = await startReady(node.path, [path], /ready/);
  const client = await Client.run({ processId: pid });
  const [{ id, verified }] = await client.breakAt(path, 'tick');
  if (!verified) await client.event('breakpoint', ({ breakpoint }) => breakpoint.id === id && breakpoint.verified);
  process.kill(pid, 'SIGUSR2');
  // The signal may be a stop of its own.
  if ((await client.stopped()).reason !== 'breakpoint') await client.move('continue');
  await expectAt(client, path, 'tick');
  await client.type('count = 40');
  expect(await client.problems()).toEqual([]);
  await expect.poll(() => output.stdout).toContain('tick 41');
  process.kill(pid, 'SIGUSR2');
  await expect.poll(() => output.stdout).toContain('tick 42, agent: false');
  expect(output.stderr).toBe('');
});

export const FAMILY = suite('stops in a worker and in a followed child', async (node) => {
  const path = guestFixture('family.cjs');
  const client = await Client.run({ ...configOf(node, path), followForks: 'both' }, { markers: [path, 'work'] });
  for (const who of ['worker', 'child', 'main']) {
    await client.stopped();
    await expectAt(client, path, 'work');
    expect(await valueOf(client, '`in ${who}`')).toBe(`"in ${who}"`);
    await client.request('continue', { threadId: client.thread });
  }
  expect(await client.event('exited')).toMatchObject({ exitCode: 0 });
});

export const UNCAUGHT = suite('stops at an uncaught exception, and at an unhandled rejection', async (node) => {
  const path = guestFixture('uncaught.cjs');
  for (const way of ['throws', 'rejects']) {
    const client = new Client();
    await client.launch(configOf(node, path, way));
    await client.request('setExceptionBreakpoints', { filters: ['javascript_uncaught'] });
    await client.request('configurationDone');
    expect(await client.stopped()).toMatchObject({ reason: 'exception' });
    await expectAt(client, path, 'throw');
    const info = await client.request('exceptionInfo', { threadId: client.thread });
    expect(info).toMatchObject({ exceptionId: 'RangeError', description: '8 is over 7' });
    expect(await client.locals()).toMatchObject({ amount: '8', limit: '7' });
    expect(await valueOf(client, 'Math.max(amount, limit)')).toBe('8');
    expect(await client.runToExit()).toBe(1);
  }
});

export const SOURCE_MAP = suite('follows the source map of a minified bundle', async (node) => {
  const folder = scratch();
  const library = write(
    join(folder, 'src/price.ts'),
    `interface Item {
  net: number; // @type
}

export function price(item: Item): number {
  const gross = item.net * Number(process.env.RATE ?? 2); // @gross
  console.log(gross); // @print
  return gross;
}
`,
  );
  const main = write(
    join(folder, 'src/main.ts'),
    `import { price } from './price';\n\nprice({ net: 4 }); // @first\nprice({ net: 5 }); // @second\n`,
  );
  const outfile = join(folder, 'out/app.js');
  buildSync({ entryPoints: [main], outfile, bundle: true, minifyWhitespace: true, sourcemap: true });
  const client = await Client.stoppedAt(configOf(node, outfile), { markers: [main, 'first'] });
  await expectAt(client, main, 'first');
  await expectMoves(client, library, 'stepIn gross', 'next print');
  await expectMoves(client, main, 'stepOut second');
  const [moved] = await client.breakAt(library, 'gross');
  const [never] = await client.setBreakpoints(write(join(folder, 'src/unused.ts'), 'void 0;\n'), [{ line: 1 }]);
  expect(moved).toMatchObject({ verified: true, line: lineOf(library, 'gross') });
  expect(never).toMatchObject({ verified: false, message: expect.stringContaining('has not loaded') });
  await expectMoves(client, library, 'continue gross');
  expect(await client.runToExit()).toBe(0);
});

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { copyExample, scratch } from '../support/files';
import { backtraceNames, plainGdb } from '../support/processes';
import { AARCH64 } from '../support/processors';

function build(flags: string[] = [], compiler = 'gcc') {
  const cwd = copyExample('fibers');
  execFileSync(compiler, ['-g', '-Wall', '-Wextra', '-Werror', ...flags, '-o', 'bank', 'bank.c', 'fiber.c'], { cwd });
  return { program: join(cwd, 'bank'), cwd, hooks: ['./debug/fibers.ts'] };
}

const bank = build();
const lineWith = (text: string) =>
  readFileSync(join(bank.cwd, 'bank.c'), 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(text)) + 1;
const threadNamed = async (client: Client, title: string) =>
  (await client.threads()).find(({ name }) => name === title || name.startsWith(`${title} (`))!;
const stackOf = async (client: Client, title: string) =>
  client.stack({ threadId: (await threadNamed(client, title)).id });
const rowNamed = (stack: DAP.StackFrame[], name: string) => stack.find((row) => row.name === name)!;

const WAITING = ['fiber_yield', 'fiber_lock', 'transfer', 'carry_out', 'fiber_main'];

async function expectDeadlock(client: Client) {
  expect((await client.threads()).slice(1).map(({ name }) => name)).toEqual([
    'fiber save (deadlock: waits for lock savings, held by fiber spend)',
    'fiber spend (deadlock: waits for lock checking, held by fiber save)',
    'fiber audit (waits for lock savings, held by fiber spend)',
  ]);
  for (const [title, amount, fee] of [
    ['fiber save', '30', '3'],
    ['fiber spend', '250', '25'],
  ]) {
    const stack = await stackOf(client, title);
    expect(stack.map(({ name }) => name)).toEqual(WAITING);
    const transfer = rowNamed(stack, 'transfer');
    expect(transfer.line).toBe(lineWith('fiber_lock(&to->lock)'));
    expect(await client.locals(transfer)).toMatchObject({ amount, fee });
  }
  expect((await client.names()).slice(-2)).toEqual(['fiber_run', 'main']);
  expect(client.output('console').match(/^Deadlock:\n.*\n.*\n/gm)).toEqual([
    'Deadlock:\n  fiber save waits for lock savings, held by fiber spend\n  fiber spend waits for lock checking, held by fiber save\n',
  ]);
  expect(await client.problems()).toEqual([]);
}

test('each fiber is a thread with its stack, its variables and its part in the deadlock', async () => {
  await expectDeadlock(await Client.stoppedAt(bank));
});

test('the same holds on a core', async () => {
  const coreDumpPath = join(scratch(), 'core');
  plainGdb(['run', `generate-core-file ${coreDumpPath}`], [bank.program]);
  await expectDeadlock(await Client.stoppedAt({ ...bank, coreDumpPath }));
});

test('the same holds on AArch64', async () => {
  const { program, ...config } = build(['-static'], 'aarch64-linux-gnu-gcc');
  const client = await Client.stoppedAt({ ...config, ...(await AARCH64.launch(program)) });
  const stack = await stackOf(client, 'fiber spend');
  expect(stack.map(({ name }) => name)).toEqual(WAITING);
  expect(await client.locals(rowNamed(stack, 'transfer'))).toMatchObject({ amount: '250', fee: '25' });
});

test('optimised, a suspended fiber has the frames and values that gdb shows once it runs again', async () => {
  const config = build(['-O2', '-fno-inline', '-fno-optimize-sibling-calls']);
  const afterSwitch = ['break audit', 'run', 'tbreak *(all_fibers->context.uc_mcontext.gregs[16])', 'continue'];
  const resumed = plainGdb(
    [...afterSwitch, 'backtrace 4', 'frame 1', 'print amount', 'print from->balance'],
    [config.program],
  );
  const client = await Client.stoppedAt(config, { functions: ['audit'] });
  const stack = await stackOf(client, 'fiber save');
  expect(stack.map(({ name }) => name)).toEqual(backtraceNames(resumed).slice(0, 4));
  const values = await Promise.all(['amount', 'from->balance'].map((one) => client.evaluate(one, 'watch', stack[1])));
  expect(values.map(({ result }) => result)).toEqual([...resumed.matchAll(/^\$\d = (\d+)$/gm)].map(([, one]) => one));
});

test('a fiber keeps its id from stop to stop, and the running one is shown by its thread', async () => {
  const client = new Client();
  await client.launch(bank);
  await client.setBreakpoints(join(bank.cwd, 'bank.c'), [{ line: lineWith('  fiber_run();') }]);
  await client.breakIn('audit');
  await client.request('configurationDone');
  await client.stopped();
  // gdb would end any stack at this frame of `main`.
  const { id } = await threadNamed(client, 'fiber save');
  const [unstarted, ...callers] = await client.stack({ threadId: id });
  expect([unstarted.name, callers, await client.locals(unstarted)]).toEqual(['fiber_main', [], {}]);
  expect(await client.names()).toEqual(['main']);

  await client.move('continue');
  const threads = await client.threads();
  expect(threads.map(({ name }) => name.replace(/\d+/, 'N'))).toEqual([
    'bank [N] (runs fiber audit)',
    'scheduler',
    'fiber save (ready)',
    'fiber spend (ready)',
  ]);
  expect(threads[2].id).toBe(id);
  expect(await client.names()).toEqual(['audit', 'fiber_main']);
  expect((await stackOf(client, 'scheduler')).map(({ name }) => name)).toEqual(['fiber_run', 'main']);
  await client.move('next');
  expect((await client.top()).line).toBe(lineWith('fiber_lock(&account->lock)'));
});

test('in a fiber, variables can be set and watched and the console works, but nothing can run', async () => {
  const client = await Client.stoppedAt(bank, { functions: ['audit'] });
  const { id } = await threadNamed(client, 'fiber save');
  const transfer = rowNamed(await client.stack({ threadId: id }), 'transfer');
  const refusal = /^fiber save cannot be stepped: it is suspended, and only its scheduler can run it/;
  for (const command of ['next', 'stepIn', 'stepOut', 'stepBack'])
    await expect(client.request(command, { threadId: id })).rejects.toThrow(refusal);
  await expect(client.type('finish', transfer)).rejects.toThrow(refusal);
  await expect(client.type('print fiber_yield()', transfer)).rejects.toThrow(/Cannot call functions/);
  expect(await client.type('show may-call-functions')).toMatch(/ is on\.$/);

  expect(backtraceNames(await client.type('bt', transfer))).toEqual(['fiber_yield', ...WAITING.slice(2)]);
  expect(backtraceNames(await client.type('thread apply all bt 1', transfer))).toEqual(['audit']);
  expect((await client.request('framewright.explainFrame', { frameId: transfer.id })).text).toContain('transfer');
  await client.type('set var fee = 11', transfer);
  expect(await client.locals(transfer)).toMatchObject({ amount: '30', fee: '11' });
  expect(await client.type('up', transfer)).toMatch(/in carry_out/);
  expect(await client.type('print order->amount', transfer)).toMatch(/= 30$/);
  expect(await client.names()).toEqual(['audit', 'fiber_main']);

  const { dataId } = await client.request('dataBreakpointInfo', { name: 'to', frameId: transfer.id });
  await client.request('setDataBreakpoints', { breakpoints: [{ dataId, accessType: 'readWrite' }] });
  await client.type('continue', transfer);
  expect((await client.stopped()).reason).toBe('data breakpoint');
  expect(await client.locals()).toMatchObject({ amount: '30', fee: '11' });
  expect(await client.problems()).toEqual([]);
});

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Client } from '../../../support/client';
import { lineOf, scratch } from '../../../support/files';
import { expectRunningFreely, plainGdb, startReady } from '../../../support/processes';
import { attachOnMachine, crashOnMachine } from '../../../versions/machine';
import { envArguments } from '../../two-runtimes-support';
import { expectStack, nodeConfig, reachesRoot, reportNumber, reportsIn, v8Fixture } from '../node';
import { suite } from './suite';

const threads = v8Fixture('threads.cjs');

async function expectBothThreads(client: Client, output: string) {
  const all: { id: number }[] = (await client.request('threads')).threads;
  const stacks = await Promise.all(all.map(({ id }) => client.stack({ threadId: id })));
  const reports = reportsIn(output);
  expect(reports.map(({ title }) => title).sort()).toEqual(['main', 'worker']);
  for (const report of reports) {
    const caller = report.title === 'main' ? '[js] inMain' : '[js] inWorker';
    const stack = stacks.find((rows) => rows.some(({ name }) => name === caller)) ?? [];
    expectStack(stack, report);
    const start = stack.find(({ name }) => name === '[js] start');
    expect(await client.locals(start)).toMatchObject({ action: `ƒ ${caller.replace('[js] ', '')}()` });
  }
}

async function expectCrash(client: Client) {
  expect(await client.stopped()).toMatchObject({ reason: 'exception', text: expect.stringContaining('SIGSEGV') });
  const top = await client.top();
  expect(top).toMatchObject({ name: 'crash', line: lineOf(v8Fixture('addon.c'), 'crash') });
  expect(top.presentationHint).toBeUndefined();
}

export const CRASH = suite(
  'shows the scripts of both threads, or the raw stack, at a crash in a worker',
  async (node) => {
    const client = await Client.run(nodeConfig(node, threads, 'crash'));
    await expectCrash(client);
    await reportNumber(client, 1);
    await expectBothThreads(client, client.output());

    await client.request('framewright.toggleRawStack');
    const stack = await client.stack();
    const raw = stack.map(({ name }) => name);
    // V8 runs a nameless copy of its interpreter, unless its code range happens to fall near the original.
    expect(raw).toContainEqual(expect.stringMatching(/^(\?\?|Builtins_InterpreterEntryTrampoline)$/));
    expect(raw.filter((name) => name.startsWith('[js]'))).toEqual([]);
    expect(reachesRoot(stack)).toBe(true);
    expect(await client.problems()).toEqual([]);
  },
);

export const WASM_TRAPS = suite(
  'lets V8 handle the traps of WebAssembly, and stops at a crash below it',
  async (node) => {
    const client = await Client.run(nodeConfig(node, v8Fixture('traps.cjs')));
    await expectCrash(client);
    expect(await client.names()).toContain('[wasm] (function)');
    await expect.poll(() => client.output().match(/RuntimeError: memory access out of bounds/g)).toHaveLength(2);
    expect(await client.problems()).toEqual([]);
  },
);

export const CORE = suite('shows the scripts of both threads in a core file', async (node) => {
  const { program, args, env } = nodeConfig(node, threads, 'crash');
  const coreDumpPath = join(scratch(), 'core');
  onTestFinished(() => rmSync(coreDumpPath, { force: true }));
  const commands = [`set environment ADDON=${env.ADDON}`, 'run', `generate-core-file ${coreDumpPath}`];
  const output = plainGdb(commands, [program, ...args]);

  const client = await Client.run({ program, coreDumpPath });
  await expectCrash(client);
  await expectBothThreads(client, output);
  expect(await client.problems()).toEqual([]);
});

export const ATTACH = suite('shows the scripts of both threads when attached to, and then runs on', async (node) => {
  const { program, args, env } = nodeConfig(node, threads, 'wait');
  const { pid, output } = await startReady('env', [`ADDON=${env.ADDON}`, program, ...args], /waiting 2/);
  const client = await Client.run({ processId: pid });
  await client.move('pause');
  await expectBothThreads(client, output.stdout);
  expect(await client.problems()).toEqual([]);
  await expectRunningFreely(pid);
});

export const CORE_ON_MACHINE = suite("shows the scripts of both threads in the kernel's core", async (node) => {
  const config = nodeConfig(node, threads, 'crash');
  const { coreDumpPath, output } = await crashOnMachine(['env', ...envArguments(config)]);
  const client = await Client.stoppedAt({ program: config.program, coreDumpPath });
  expect(await client.names()).toContain('crash');
  await expectBothThreads(client, output);
  expect(await client.problems()).toEqual([]);
});

export const ATTACH_ON_MACHINE = suite('shows the scripts of both threads when attached to', async (node) => {
  const command = ['env', ...envArguments(nodeConfig(node, threads, 'wait'))];
  const { client, output } = await attachOnMachine(command, 'waiting 2');
  await client.move('pause');
  await expectBothThreads(client, output);
  expect(await client.problems()).toEqual([]);
});

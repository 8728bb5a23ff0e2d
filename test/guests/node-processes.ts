/** How the JavaScript agent gets into a program, and out of it again. */
import { readdirSync, readlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { suite } from '../runtimes/v8/suites/suite';
import { Client } from '../support/client';
import { compile, fixture, scratch, write } from '../support/files';
import { gdbOf, start } from '../support/processes';
import {
  ADDON,
  bindAt,
  configOf,
  expectCleanExit,
  expectStopAt,
  guestFixture,
  stopWith,
  valueOf,
} from './node-support';
import { expectRoute, printedLine, runWithMarks } from './support';

const RUNNING_FILE = guestFixture('running.cjs');

export const FROM_C = suite('loads nothing until a breakpoint is set, at a stop in C', async (node) => {
  const path = guestFixture('mixed.cjs');
  const client = await Client.stoppedAt(configOf(node, path), { markers: [ADDON, 'sum'] });
  const main = (await client.stack()).find(({ name }) => name === '[js] main');
  expect((await client.evaluate('options.list[1]', 'watch', main)).result).toBe('"b"');
  await expect(client.evaluate('options.list.pop()', 'watch', main)).rejects.toThrow('can run only');
  await client.breakAt(path, 'apply');
  await expectRoute(client, 'continue apply');
  expect(await client.locals()).toMatchObject({ sum: '21' });
  await client.breakAt(ADDON, 'call');
  await expectRoute(client, 'continue c:call');
  await client.breakAt(ADDON);
  await client.breakAt(path, 'callback');
  await expectRoute(client, 'continue callback');
  await expectCleanExit(client);
  expect(client.output()).toContain('agent at the start: false');
});

export const RELOADED = suite('goes on from its stop after the hooks have been loaded again', async (node) => {
  const path = guestFixture('mixed.cjs');
  const client = await stopWith(node, path, 'add', 'callback');
  await client.request('framewright.configureHooks', { builtins: { perf: false } });
  expect(await valueOf(client, 'Math.max(first, 1)')).toBe('20');
  await expectRoute(client, 'next apply, continue callback');
  await expectCleanExit(client);
});

export const WAITING = suite('takes a breakpoint during a timed wait in the kernel, which goes on', async (node) => {
  const [path, cwd] = [fixture('deaths/waits.mjs'), scratch()];
  const client = await Client.run({ ...configOf(node, path), cwd });
  await printedLine(client, /waiting/);
  await client.breakAt(path, 'waited');
  write(join(cwd, 'go'), '');
  await expectStopAt(client, 'waited');
});

export const RUNNING = suite('takes a breakpoint while a compiled loop runs', async (node) => {
  const client = await Client.run(configOf(node, RUNNING_FILE, 'busy'));
  await printedLine(client, /ready/);
  for (let round = 0; round < 3; round++) {
    await client.breakAt(RUNNING_FILE, 'spin');
    await expectStopAt(client, 'spin');
    await client.breakAt(RUNNING_FILE);
    await client.request('continue', { threadId: client.thread });
  }
  expect(await client.problems()).toEqual([]);
});

export const INTERRUPTED = suite('takes changes at any moment, and steps from a pause', async (node) => {
  const path = guestFixture('churn.cjs');
  const client = await Client.run(configOf(node, path));
  await printedLine(client, /ready/);
  for (let round = 0; round < 8; round++) {
    await bindAt(client, path, 'wrong');
    await client.breakAt(path);
    await client.move('pause');
    // The pause may be reported in any thread.
    await client.move('next', { threadId: 1 });
    expect((await client.top()).source?.path).toBe(path);
    await client.request('continue', { threadId: client.thread });
  }
  await client.breakAt(path, 'check');
  await expectStopAt(client, 'check');
  expect(await valueOf(client, 'result === expected')).toBe('true');
  expect(await client.problems()).toEqual([]);
});

function socketsOf(pid: number) {
  const files = readdirSync(`/proc/${pid}/fd`).map((name) => readlinkSync(`/proc/${pid}/fd/${name}`));
  return files.filter((file) => file.startsWith('socket:'));
}

export const ATTACHED = suite("attaches, opens no port, and leaves at a detach and at gdb's death", async (node) => {
  const { child, output } = start(node.path, [RUNNING_FILE], { stdio: 'pipe' });
  const send = (line: string) => void child.stdin!.write(`${line}\n`);
  const expectAnswer = (answer: string) => expect.poll(() => child.signalCode ?? output.stdout).toContain(answer);
  const attach = async () => {
    const client = await Client.run({ processId: child.pid });
    await bindAt(client, RUNNING_FILE, 'tick');
    return client;
  };
  try {
    await expectAnswer('ready');
    const sockets = socketsOf(child.pid!);
    const stopped = await attach();
    send('tick');
    await expectStopAt(stopped, 'tick');
    expect(socketsOf(child.pid!)).toEqual(sockets);
    await stopped.type('count = 40');
    expect(await stopped.problems()).toEqual([]);
    await expectAnswer('41 ticks, agent: false');

    // The breakpoint is not reached again, so the agent must be told to go.
    expect(await (await attach()).problems()).toEqual([]);
    send('look');
    await expectAnswer('look: 41 ticks, agent: false');

    const killed = await attach();
    // No program outlives a gdb that is killed while it steps a thread past a trap. An answer shows that this is over.
    send('wait');
    await expectAnswer('wait: 41 ticks, agent: true');
    process.kill(gdbOf(killed.adapter), 'SIGKILL');
    await killed.event('terminated');
    send('tick');
    await expectAnswer('42 ticks, agent: false');
    expect(output.stderr).toBe('');
  } finally {
    child.kill('SIGKILL');
  }
});

export const FAMILY = suite('stops in a worker and in a followed child', async (node) => {
  const path = guestFixture('family.cjs');
  const client = await runWithMarks({ ...configOf(node, path), followForks: 'both' }, path, 'work');
  for (const who of ['worker', 'child', 'main']) {
    await expectStopAt(client, 'work');
    expect(await valueOf(client, '`in ${who}`')).toBe(`"in ${who}"`);
    await expectRoute(client, 'next worked');
    await client.request('continue', { threadId: client.thread });
  }
  expect(await client.event('exited')).toMatchObject({ exitCode: 0 });
});

export const EMBEDDED = suite('stops and steps in a C++ program that embeds it', async (node) => {
  const home = dirname(dirname(node.path));
  const library = readdirSync(join(home, 'lib')).find((name) => name.startsWith('libnode.so'));
  const linking = [`-L${home}/lib`, `-l:${library}`, `-Wl,-rpath,${home}/lib`, '-Wl,--allow-shlib-undefined'];
  const program = compile(guestFixture('embedder.cpp'), ['-std=c++20', `-I${home}/include/node`, ...linking]);
  const path = guestFixture('embedded.cjs');
  const client = await runWithMarks({ program, args: [path] }, path, 'call');
  await expectStopAt(client, 'call');
  expect(await valueOf(client, 'Math.max(amount, 1)')).toBe('21');
  await expectRoute(client, 'stepIn c:twice, stepOut call, next print');
  await expectCleanExit(client);
  expect(client.output()).toContain('twice is 42');
});

/** A script's children are followed: a crash stops in the one that crashed, and the others go unnoticed. */
import { chmodSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { nodeReleases } from '../../scripts/cache.mjs';
import { tracerOf } from '../../src/gdb/process/tracer';
import { Client } from '../support/client';
import { cli, compile, fixture, lineOf, scratch, write } from '../support/files';
import { expectState, isAlive, start } from '../support/processes';

const source = fixture('scripts/extension.c');
const flags = ['-shared', '-fPIC', `-I${nodeReleases[20].home}/include/node`];
const env = {
  PATH: `${dirname(nodeReleases[22].path)}:/usr/bin:/bin:${process.env.PATH}`,
  EXTENSION: compile(source, flags, join(scratch(), 'extension.so')),
  ADDON: compile(source, [...flags, '-DADDON'], join(scratch(), 'addon.node')),
  npm_config_update_notifier: 'false',
};
const parent = fixture('scripts/parent.py');
const python = (how: string) => ({ program: parent, args: [how], env });
const shell = (text: string) => ({ program: write(join(scratch(), 'run'), `#!/bin/sh\n${text}\n`), env });
const PYTHON_LINE =
  readFileSync(parent, 'utf8')
    .split('\n')
    .findIndex((line) => line.includes('.store(')) + 1;

async function expectInStore(client: Client, name: string, path: string, line: number) {
  const stack = await client.stack({ levels: 40 });
  expect(stack[0]).toMatchObject({ name: 'store', line: lineOf(source, 'store') });
  expect(stack.find((row) => row.name.startsWith('['))).toMatchObject({ name, source: { path }, line });
}

/** Continues to the end, and gives the exit code with the thread of each further stop. */
async function finish(client: Client) {
  const threads: number[] = [];
  for (;;) {
    await client.request('continue', { threadId: client.thread });
    const stop = await client.stopped().catch(() => undefined);
    if (!stop) return { ...(await client.event('exited')), threads };
    threads.push(stop.threadId!);
  }
}

async function expectQuietExit(client: Client, exitCode: number) {
  expect(await Promise.race([client.event('exited'), client.event('stopped')])).toEqual({ exitCode });
  expect(client.output('console') + client.output('stderr')).toBe(`The program exited with code ${exitCode}.\n`);
}

describe('a crash', () => {
  test.each(['fork', 'spawn', 'forkserver', 'subprocess'])("stops in Python's child: %s", async (how) => {
    const client = await Client.run(python(how));
    expect(await client.stopped()).toMatchObject({ description: 'Paused on SIGSEGV' });
    await expectInStore(client, '[py] crash', parent, PYTHON_LINE);
    await client.request('continue', { threadId: client.thread });
    await expectQuietExit(client, 7);
  });

  test("stops before the faulthandler, behind a version manager's shim", async () => {
    const shim = write(join(scratch(), 'python3'), '#!/usr/bin/env bash\nexec "$(dirname /usr/bin/x)/${0##*/}" "$@"\n');
    chmodSync(shim, 0o755);
    const client = await Client.stoppedAt({ ...python('faulthandler'), interpreter: shim });
    await expectInStore(client, '[py] crash', parent, PYTHON_LINE);
    expect(await finish(client)).toMatchObject({ exitCode: 139 });
    expect(client.output('stdout')).toContain(`line ${PYTHON_LINE} in crash`);
  });

  test('stops under npm test, after a breakpoint in the addon, and not again where npm hands it on', async () => {
    const file = fixture('scripts/node-test.mjs');
    const scripts = { test: `node --test '${file}'; exec node -e 'require(process.env.ADDON).crash()'` };
    const cwd = dirname(write(join(scratch(), 'package.json'), JSON.stringify({ scripts })));
    const client = await Client.run({ program: 'npm', args: ['test'], cwd, env }, { markers: [source, 'store'] });
    expect(await client.stopped()).toMatchObject({ reason: 'breakpoint' });
    await expectInStore(client, '[js] body', file, lineOf(file, 'crash'));
    await client.breakAt(source);
    expect(await client.move('continue')).toMatchObject({ description: 'Paused on SIGSEGV' });
    await expectInStore(client, '[js] body', file, lineOf(file, 'crash'));
    const { exitCode, threads } = await finish(client);
    expect(exitCode).toBe(139);
    expect(threads).not.toContain(1);
  });
});

describe('children come and go unnoticed', () => {
  test.each([
    ['when signals end them', 'signals'],
    ['when SIGKILL ends them as they start', 'kill'],
    ['when threads start them at once', 'threads'],
  ])('%s', async (_, how) => {
    await expectQuietExit(await Client.run(python(how)), 7);
  });

  test('also under an interpreter that is given as the program', async () => {
    const client = await Client.run({ program: 'python3', args: [parent, 'signals'], env, followForks: 'both' });
    await expectQuietExit(client, 7);
    const modules = client.events.filter(({ event }) => event === 'module').map(({ body }) => body.module.id);
    expect(modules).toEqual([...new Set(modules)]);
  });

  test('unless the user has named their signal', async () => {
    const client = new Client();
    await client.launch(python('signals'));
    await client.request('setExceptionBreakpoints', {
      filters: [],
      filterOptions: [{ filterId: 'signals', condition: 'SIGTERM' }],
    });
    await client.request('configurationDone');
    expect(await client.stopped()).toMatchObject({ description: 'Paused on SIGTERM' });
    expect(await client.runToExit()).toBe(7);
  });

  test('when one is killed from outside at a stop', async () => {
    const client = await Client.run(shell('sleep 600 & echo $!; /bin/kill -STOP $$; wait $!'));
    await client.stopped();
    const pid = Number(client.output('stdout'));
    process.kill(pid, 'SIGKILL');
    await expectState(pid, 'Z');
    expect(await client.runToExit()).toBe(137);
  });
});

test('the session ends with the script, and a child that outlives it runs on', async () => {
  const client = await Client.run(shell("trap '' HUP; sleep 600 & echo $!; exit 3"));
  await expectQuietExit(client, 3);
  const pid = Number(client.output('stdout'));
  onTestFinished(() => void process.kill(pid, 'SIGKILL'));
  await client.request('disconnect');
  expect([isAlive(pid), tracerOf(pid)]).toEqual([true, 0]);
});

describe('a shell wrapper', () => {
  const { program } = shell(`python3 '${parent}' crash\nexit $?`);
  const backtrace = (...options: string[]) =>
    start(process.execPath, [cli, 'backtrace', ...options, program], { env: { ...process.env, ...env } }).finished;

  test('gives the command line the stack of the process that crashed, and of no other', async () => {
    const { code, stdout, stderr } = await backtrace('--json');
    expect([code, stderr]).toEqual([0, '']);
    const [thread, ...others] = JSON.parse(stdout).threads;
    expect(others).toEqual([]);
    expect(thread.frames).toContainEqual(
      expect.objectContaining({ name: '[py] crash', source: expect.objectContaining({ line: PYTHON_LINE }) }),
    );
  });

  test('that is not followed gets advice for its code 139', async () => {
    const advice = 'Code 139 usually means that a child process was ended by SIGSEGV. To stop there,';
    expect((await backtrace('--follow-forks', 'parent')).stderr).toContain(`${advice} add --follow-forks both.`);
    const client = await Client.run({ program, env, followForks: 'parent' });
    expect(await client.event('exited')).toEqual({ exitCode: 139 });
    expect(client.output()).toContain(`${advice} set "followForks": "both".`);
  });

  test('cannot be followed in a way that does not exist', async () => {
    const { code, stderr } = await backtrace('--follow-forks', 'all');
    expect([code, stderr]).toEqual([2, expect.stringContaining('takes parent, child or both, not "all"')]);
  });
});

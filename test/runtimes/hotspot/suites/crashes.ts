import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Client } from '../../../support/client';
import { fixture, lineOf, scratch } from '../../../support/files';
import { startReady } from '../../../support/processes';
import { attachOnMachine, crashOnMachine } from '../../../versions/machine';
import { envArguments } from '../../two-runtimes-support';
import {
  expectOwnTrace,
  javaRows,
  printedTrace,
  project,
  reachesRoot,
  rowOf,
  TIERS,
  tracesIn,
  type Jdk,
} from '../java';

/** `client` has stopped a JVM that runs `Stacks sleep`. The session ends. */
async function expectEveryThread(client: Client, output: string) {
  const stacks = new Map();
  for (const { id, name } of (await client.request('threads')).threads) {
    stacks.set(`${name} ${id}`, await client.stack({ threadId: id }));
  }
  const [sleeper] = [...stacks].filter(([name]) => name.startsWith('sleeper')).map(([, stack]) => stack);
  expect(javaRows(sleeper)).toEqual(tracesIn(output)[0]);
  expect([...stacks.values()].flat().filter((row) => row.presentationHint === 'label')).toEqual([]);

  const jdkRow = rowOf(sleeper, 'Thread.run');
  expect(jdkRow.source).toMatchObject({ path: 'java/lang/Thread.java', sourceReference: expect.any(Number) });
  expect(await client.problems()).toEqual([]);
}

export function crashSuite(jdk: Jdk) {
  const { java } = jdk;
  const SEGFAULT = { reason: 'exception', text: expect.stringContaining('SIGSEGV') };

  async function crashed(how: string) {
    const client = await Client.run(java(['-XX:+UseSerialGC'], 'Stacks', 'crash', how));
    expect(await client.stopped()).toMatchObject(SEGFAULT);
    return client;
  }

  test("the JVM's own signals pass unseen", async () => {
    const client = await Client.run(java([], 'Signals', 'interrupt'));
    expect(await Promise.race([client.event('exited'), client.event('stopped').catch(() => ({}))])).toEqual({
      exitCode: 0,
    });
    expect(client.output('stdout').trim().split(/\s+/)).toEqual(['interrupt', 'null', 'zero', 'overflow', 'pipe']);
    expect(client.output()).not.toMatch(/SIG/);
  });

  describe('a crash in a JNI library', () => {
    if (!jdk.isEmulated)
      test("stops at its line, which its core and the JVM's own report then show too", async () => {
        const client = await crashed('w');
        const stack = await expectOwnTrace(client);
        expect(stack[0]).toMatchObject({ name: 'store', line: lineOf(fixture('hotspot/native.c'), 'store') });
        expect(client.output('console')).not.toMatch(/Catchpoint|Switching/);

        const coreDumpPath = join(scratch(), 'core');
        onTestFinished(() => rmSync(coreDumpPath, { force: true }));
        await client.type(`generate-core-file ${coreDumpPath}`);
        const core = await Client.stoppedAt({ program: java([], '').program, coreDumpPath, cwd: project });
        const fromCore = await core.stack();
        expect(javaRows(fromCore)).toEqual(await printedTrace(client));
        expect(reachesRoot(fromCore)).toBe(true);
        // The method was compiled until this round, and has no further use for `last`.
        const locals = await core.locals(rowOf(fromCore, 'Stacks.crashIf'));
        expect(locals).toEqual({ last: 'false (or optimized out)', how: "'w'", zero: '0' });

        await client.breakIn('VMError::report_and_die');
        await client.move('continue');
        const names = (await expectOwnTrace(client)).map(({ name }) => name);
        expect(names[names.indexOf('<signal handler called>') + 1]).toBe('store');
      });

    test.each([
      ['a call of a null pointer', 'j'],
      ['a bad argument of a JNI function', 'a'],
    ])('stops for %s', async (_, how) => {
      await expectOwnTrace(await crashed(how));
    });

    test('that wrecks the native frames still shows the Java ones', async () => {
      const client = await crashed('s');
      const stack = await client.stack();
      expect(javaRows(stack)).toEqual(await printedTrace(client));
      expect(stack.slice(0, 3).map(({ name }) => name)).toEqual(['store', 'smash', expect.stringContaining('missing')]);
    });
  });

  if (jdk.isEmulated) return;
  test('an attached JVM shows every thread, and runs on', async () => {
    const { program, args } = java([], 'Stacks', 'sleep');
    const { pid, output } = await startReady(program, args, / end/);
    const client = await Client.stoppedAt({ processId: pid, stopAtConnect: true, cwd: project });
    await expectEveryThread(client, output.stdout);
    await expect.poll(() => readFileSync(`/proc/${pid}/status`, 'utf8')).toMatch(/^State:\s*S[^]*^TracerPid:\s*0$/m);
  });
}

/** For a JVM of which no core can be written. */
export function tierSuite({ java }: Jdk) {
  test.each(Object.entries(TIERS))("a crash has the JVM's own trace, also under its handler: %s", async (_, flags) => {
    const client = await Client.stoppedAt(java(['-XX:+UseSerialGC', ...flags], 'Stacks', 'crash', 'w'));
    const [top] = await expectOwnTrace(client);
    expect(top).toMatchObject({ name: 'store', line: lineOf(fixture('hotspot/native.c'), 'store') });
    await client.breakIn('VMError::report_and_die');
    await client.move('continue');
    const names = (await expectOwnTrace(client)).map(({ name }) => name);
    expect(names[names.indexOf('<signal handler called>') + 1]).toBe('store');
  });
}

/** What needs a real kernel, for a JVM on an emulated machine. */
export function machineSuite({ java }: Jdk) {
  test("the kernel's core of a crash has the JVM's own trace, under its handler", async () => {
    const config = java(['-XX:+UseSerialGC', '-XX:+CreateCoredumpOnCrash'], 'Stacks', 'crash', 'w');
    const { coreDumpPath, output } = await crashOnMachine(['env', ...envArguments(config)]);
    const client = await Client.stoppedAt({ program: config.program, coreDumpPath, cwd: project });
    const stack = await client.stack();
    expect(javaRows(stack)).toEqual(tracesIn(output)[0]);
    expect(reachesRoot(stack)).toBe(true);
    expect(stack[stack.findIndex(({ name }) => name === '<signal handler called>') + 1].name).toBe('store');
    expect(await client.locals(rowOf(stack, 'Stacks.crashIf'))).toMatchObject({ how: "'w'", zero: '0' });
    expect(await client.problems()).toEqual([]);
  });

  test('an attached JVM shows every thread', async () => {
    const command = ['env', ...envArguments(java([], 'Stacks', 'sleep'))];
    const { client, output } = await attachOnMachine(command, ' end', { stopAtConnect: true, cwd: project });
    await client.stopped();
    await expectEveryThread(client, output);
  });
}

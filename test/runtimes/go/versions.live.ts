/** Other releases of Go, and AArch64. Compiling their libraries takes long, so most of it runs only if Go is named. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../../support/client';
import { scratch } from '../../support/files';
import { startReady } from '../../support/processes';
import { chosenVersions, homeOf, isNamed } from '../../versions/chosen';
import { useEmulator } from '../../versions/emulated';
import { GO_VERSIONS, goRelease } from '../../versions/runtimes/go';
import { debian } from '../../versions/sources';
import { pauseAtRandom, StackChecker, visitSwitches } from './anywhere';
import { endingTests, runToEnding } from './endings';
import {
  expectOwnGoroutines,
  expectOwnTrace,
  expectVariables,
  moreStackTests,
  stackTests,
  WITH_VARIABLES,
} from './stacks';
import { stepTests } from './steps';
import { STRIPPED, Toolchain } from './toolchain';
import { valueTests } from './values';

const isChosen = chosenVersions(GO_VERSIONS).length > 0;
const release = (version: string, env?: NodeJS.ProcessEnv) =>
  new Toolchain(version === '1.19' ? undefined : async () => join(await homeOf(goRelease(version)), 'bin/go'), env);

/** The oldest that `npm test` runs, and the newest. */
const THOROUGH = isChosen && isNamed ? ['1.19', '1.26.3'] : [];
const OTHERS = isChosen && isNamed ? ['1.18.5', '1.20.14', '1.21.13', '1.22.12', '1.23.12', '1.24.13', '1.25.10'] : [];

async function expectEachInstruction(program: string) {
  const checker = new StackChecker(program);
  const client = await Client.stoppedAt({ program, args: ['briefly'] }, { functions: ['main.repeat'] });
  await client.breakIn();
  const visited = await visitSwitches(client, checker);
  console.log(`${visited} instructions were visited.`);
  expect(visited).toBeGreaterThan(150);
  expect(checker.cut).toEqual([]);
}

describe.each(isChosen ? ['1.26.3'] : [])('the values of Go %s', (version) => valueTests(release(version)));

describe.each(OTHERS)('Go %s', (version) => {
  const go = release(version);
  stackTests(go);
  endingTests(go, ['nil', 'struct']);
  valueTests(go);
});

describe.each(THOROUGH)('all of Go %s', (version) => {
  const go = release(version);
  stackTests(go);
  moreStackTests(go);
  endingTests(go, ['nil', 'error', 'number', 'struct', 'unlock']);
  stepTests(go);

  test('each instruction of a switch has its callers', async () => expectEachInstruction(await go.build('busy')));

  test('200 random pauses show no false frame', { timeout: 600_000 }, async () => {
    const program = await go.build('busy');
    const checker = new StackChecker(program);
    const { pid } = await startReady(program, [], /ready/);
    await pauseAtRandom(await Client.run({ processId: pid }), checker, 200);
    expect(checker.cut).toEqual([]);
    expect([...checker.seen]).toEqual(expect.arrayContaining(['runtime.asyncPreempt', 'runtime.asmcgocall']));
  });
});

describe.each(THOROUGH)('Go %s on AArch64', (version) => {
  const go = release(version, { GOARCH: 'arm64', CC: 'aarch64-linux-gnu-gcc' });
  useEmulator(debian('aarch64', 'libc6'));

  test.each([[WITH_VARIABLES.flags], [[STRIPPED]]])(
    'a crash in C shows every crossing and the goroutines, with %j',
    async (flags) => {
      const cwd = scratch();
      const client = await Client.stoppedAt({ program: await go.build('mixed', { flags }), cwd });
      await expectOwnTrace(client, cwd);
      await expectOwnGoroutines(client, cwd);
      if (!flags.includes(STRIPPED)) await expectVariables(client);
    },
  );

  // The fixture for endings calls `setuid`, whose signals to all threads do not get through QEMU's server for gdb.
  test('a recovered fault is no stop, and a panic is', async () => {
    const client = await runToEnding({ program: await go.build('mixed'), args: ['panic'] });
    expect((await client.stopped()).text).toBe('panic: from a library');
  });
});

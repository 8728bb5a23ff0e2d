/** Other releases of Go, and AArch64. Compiling their libraries takes long, so most of it runs only if Go is named. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../../support/client';
import { scratch } from '../../support/files';
import { startReady } from '../../support/processes';
import { chosenVersions, homeOf, isNamed } from '../../versions/chosen';
import { useEmulator } from '../../versions/emulated';
import { attachOnMachine, systemWith, useMachine } from '../../versions/machine';
import { AARCH64_LIBC, FOR_AARCH64, GO_VERSIONS, goRelease } from '../../versions/runtimes/go';
import { expectEachInstruction, expectRightAtPauses } from './anywhere';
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

const [isChosen, isAarch64Chosen] = ['x86-64', 'aarch64'].map((processor) =>
  chosenVersions(GO_VERSIONS).some(([name]) => name.endsWith(processor)),
);
const release = (version: string, env?: NodeJS.ProcessEnv) =>
  new Toolchain(version === '1.19' ? undefined : async () => join(await homeOf(goRelease(version)), 'bin/go'), env);

/** The oldest that `npm test` runs, and the newest. */
const THOROUGH = isNamed ? ['1.19', '1.26.3'] : [];
const OTHERS = isNamed ? ['1.18.5', '1.20.14', '1.21.13', '1.22.12', '1.23.12', '1.24.13', '1.25.10'] : [];

/** On an emulated machine, each stop takes seconds. */
const LONG = { timeout: 3_600_000 };

describe.each(isChosen ? ['1.26.3'] : [])('the values of Go %s', (version) => valueTests(release(version)));

describe.each(isChosen ? OTHERS : [])('Go %s', (version) => {
  const go = release(version);
  stackTests(go);
  endingTests(go, ['nil', 'struct']);
  valueTests(go);
});

describe.each(isChosen ? THOROUGH : [])('all of Go %s', (version) => {
  const go = release(version);
  stackTests(go);
  moreStackTests(go);
  endingTests(go, ['nil', 'error', 'number', 'struct', 'unlock']);
  stepTests(go);

  test('each instruction of a switch has its callers', async () => expectEachInstruction(await go.build('busy')));

  test('200 random pauses show no false frame', { timeout: 600_000 }, async () => {
    const program = await go.build('busy');
    const { pid } = await startReady(program, [], /ready/);
    await expectRightAtPauses(await Client.run({ processId: pid }), program);
  });
});

describe.each(isAarch64Chosen ? [...THOROUGH, ...OTHERS] : [])('Go %s on AArch64', (version) => {
  const go = release(version, FOR_AARCH64);
  useEmulator(AARCH64_LIBC);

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

describe.each(isAarch64Chosen ? THOROUGH : [])('Go %s on an AArch64 machine', (version) => {
  const go = release(version, FOR_AARCH64);
  // Python's tests install this system anyway.
  useMachine(systemWith('python3 libpython3-dev', 'trixie'));
  stepTests(go);
  endingTests(go, ['nil']);

  test('each instruction of a switch has its callers', LONG, async () => expectEachInstruction(await go.build('busy')));

  test('200 random pauses show no false frame', LONG, async () => {
    const program = await go.build('busy');
    await expectRightAtPauses((await attachOnMachine([program], 'ready')).client, program, 5);
  });
});

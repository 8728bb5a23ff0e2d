/** Every version of PHP in every tier. Without a name on the command line, only the newest runs, and briefly. */
import { mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { Client } from '../../support/client';
import { binOf, chosenVersions, homeOf, isNamed } from '../../versions/chosen';
import { useEmulator } from '../../versions/emulated';
import { PHP_8_2, PHP_8_4, PHP_VERSIONS, type PhpVersion } from '../../versions/runtimes/php';
import { condaForge, debian } from '../../versions/sources';
import { judgeSteps } from './pauses';
import { scriptOf, testCrashes, testFibers, testPauses, testStepOut, testValues } from './suite';
import { Build, isPhp, isRooted, SYSTEM_HEADERS, TIERS } from './support';

/** A whole round of busy.php takes several thousand. */
const STEPS = Number(process.env.FRAMEWRIGHT_PHP_STEPS ?? 1000);

async function buildOf(version: PhpVersion) {
  const { files, source } = version;
  const bin = await binOf(version);
  if (files === PHP_8_2) return new Build(bin, files, SYSTEM_HEADERS);
  const headers =
    files === PHP_8_4
      ? join(await homeOf(debian('x86-64', 'php8.4-dev', 'trixie')), 'usr/include/php/20240924')
      : join(await homeOf(source), 'include/php');
  return new Build(bin, files, () => headers);
}

const versions = chosenVersions(PHP_VERSIONS).filter(([name]) => isNamed || name === 'php-8.5-x86-64');

describe.each(versions)('%s', (_, row) => {
  const version = row as PhpVersion;
  const { source, subject } = version;
  let build: Build;
  const libraryFolders: string[] = [];
  if (source.system) useEmulator(source, { libraryFolders });
  beforeAll(async () => {
    build = await buildOf(version);
    // Without this folder, the emulator's root gets a link from /tmp to itself, in which PHP's own realpath gets lost.
    if (source.system) mkdirSync(join(await homeOf(source), tmpdir()), { recursive: true });
    libraryFolders.push(...subject.libraryFolders!(await homeOf(source)), join(build.extension, '..'));
  });

  testCrashes(() => build, TIERS);
  testValues(() => build);
  testFibers(() => build, 'function');
  if (!source.system) testStepOut(() => build);
  testPauses(() => build, isNamed ? TIERS : ['tracing'], isNamed ? 200 : 40);

  if (isNamed)
    test.each(TIERS)(
      'no single instruction shows a false frame: %s',
      async (tier) => {
        const tally = await judgeSteps(build, tier, STEPS);
        console.log(tier, JSON.stringify(tally));
        expect(tally).toMatchObject({ false: 0, problems: [] });
        expect(tally.incomplete).toBeLessThan(tally.exact + tally['line marked']);
      },
      3_000_000,
    );
});

if (isNamed && versions.some(([name]) => name === 'php-8.5-x86-64'))
  test('PHP 8.1 gets one message and the whole native stack', async () => {
    const program = join(await homeOf(condaForge('php=8.1.13')), 'bin/php');
    const launch = { program, args: ['-n', scriptOf('sys_getloadavg();')] };
    const client = await Client.stoppedAt(launch, { functions: ['getloadavg'] });
    const stack = await client.stack();
    expect(stack.filter(isPhp)).toEqual([]);
    expect(isRooted(stack)).toBe(true);
    expect(client.output().match(/PHP frames are not shown: this is PHP 8\.1,/g)).toHaveLength(1);
  });

/** The ways in which a .NET program is started, attached to and dumped. */
import { execFileSync } from 'node:child_process';
import { copyFileSync, cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../../support/client';
import { dumpCore, WRITERS } from '../../support/cores';
import { scratch, write } from '../../support/files';
import { randomDelays } from '../../support/pauses';
import { start, startReady } from '../../support/processes';
import { binOf, chosenVersions, isNamed } from '../../versions/chosen';
import { DOTNET_VERSIONS } from '../../versions/runtimes/dotnet';
import { Tally } from './busy';
import { build, built, expectOwnTrace, launchOf, sourceOf } from './dotnet';
import { csc, onlyChild, QUIET, SDK_HOME } from './sdk';

const FRAMEWORK = 'shared/Microsoft.NETCore.App';
const template = (name: string) =>
  join(onlyChild(join(SDK_HOME, 'packs/Microsoft.NETCore.App.Host.linux-x64')), 'runtimes/linux-x64/native', name);

/** A copy of the program, which a test may change. */
function copyOfStacks() {
  const cwd = scratch();
  cpSync(dirname(built('Stacks')), cwd, { recursive: true });
  return cwd;
}

/** The SDK writes the assembly's name over a placeholder. */
function addAppHost(cwd: string) {
  const host = readFileSync(template('apphost'));
  const placeholder = host.indexOf('c3ab8ff13720e8ad9047dd39466b3c8974e592c2');
  host.fill(0, placeholder, placeholder + 64).write('Stacks.dll', placeholder);
  execFileSync('chmod', ['+x', write(join(cwd, 'Stacks'), host)]);
  return join(cwd, 'Stacks');
}

function addFramework(cwd: string, home: string) {
  const framework = onlyChild(join(home, FRAMEWORK));
  for (const name of readdirSync(framework).filter((one) => /\.(dll|so)$/.test(one)))
    copyFileSync(join(framework, name), join(cwd, name));
  copyFileSync(join(onlyChild(join(home, 'host/fxr')), 'libhostfxr.so'), join(cwd, 'libhostfxr.so'));
  const includedFrameworks = [{ name: 'Microsoft.NETCore.App', version: basename(framework) }];
  const runtimeOptions = { includedFrameworks, configProperties: { 'System.Globalization.Invariant': true } };
  write(join(cwd, 'Stacks.runtimeconfig.json'), JSON.stringify({ runtimeOptions }));
}

/** Runs through caught faults and collections to the crash. */
async function expectToCrash(launch: { program: string; cwd: string; env?: object }) {
  const client = await Client.stoppedAt({ ...launch, args: ['faults'], env: { ...QUIET, ...launch.env } });
  expect((await expectOwnTrace(client, launch.cwd))[0].name).toBe('crash');
  expect(client.output()).toContain('caught 7');
  expect(await client.problems()).toEqual([]);
}

const sample = chosenVersions(DOTNET_VERSIONS).filter(([, version]) => isNamed || version === DOTNET_VERSIONS.at(-1));

describe.each(sample)('%s', (_name, version) => {
  test('runs a .dll with the dotnet on the PATH', async () => {
    const program = built('Stacks');
    await expectToCrash({ program, cwd: dirname(program), env: { PATH: await binOf(version) } });
  });

  test('runs an apphost', async () => {
    const cwd = copyOfStacks();
    await expectToCrash({ program: addAppHost(cwd), cwd, env: { DOTNET_ROOT: await binOf(version) } });
  });

  test('runs a self-contained program', async () => {
    const cwd = copyOfStacks();
    addFramework(cwd, await binOf(version));
    // With it, the host would want the deps.json that the SDK writes.
    rmSync(join(cwd, 'Stacks.runtimeconfig.json'));
    await expectToCrash({ program: addAppHost(cwd), cwd, env: { DOTNET_SYSTEM_GLOBALIZATION_INVARIANT: '1' } });
  });

  test('runs with code in anonymous memory', async () => {
    const env = { PATH: await binOf(version), DOTNET_EnableWriteXorExecute: '0' };
    await expectToCrash({ program: built('Stacks'), cwd: dirname(built('Stacks')), env });
  });

  test('attaches, and lets the program go on through its signals', async () => {
    const { program, args, env } = await launchOf(version, built('Busy'), ['collect', '0']);
    const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
    const { pid } = await startReady('env', [...variables, program, ...args], /ready/);
    const client = await Client.stoppedAt({ processId: pid, stopAtConnect: true });
    const tally = new Tally();
    tally.add(await client.stack({ threadId: 1 }));
    const delay = randomDelays(10, 30);
    while (tally.stacks < 10) {
      await client.request('continue', { threadId: 1 });
      await delay();
      expect(await client.move('pause', { threadId: 1 })).toMatchObject({ reason: 'pause' });
      tally.add(await client.stack({ threadId: 1 }));
    }
    expect(tally.falsehoods).toEqual([]);
    expect(tally.cutShort.length).toBeLessThan(5);
  });

  test.each([...WRITERS, 'createdump'])('reads a core from %s', async (writer) => {
    const cwd = copyOfStacks();
    const { program, args, env } = await launchOf(version, join(cwd, 'Stacks.dll'), ['crash']);
    let coreDumpPath = join(cwd, 'dump');
    if (writer === 'createdump') {
      const dumping = { DOTNET_DbgEnableMiniDump: '1', DOTNET_DbgMiniDumpName: coreDumpPath };
      await start(program, args, { cwd, env: { ...env, ...dumping } }).finished;
    } else {
      const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
      coreDumpPath = dumpCore(['env', ...variables, program, ...args], cwd, writer);
    }
    const client = await Client.stoppedAt({ program, coreDumpPath });
    const stack = await expectOwnTrace(client, cwd);
    expect(stack.map(({ name }) => name)).toContain('crash');
    rmSync(coreDumpPath);
  });
});

// Only the SDK has the template.
test.each(chosenVersions(DOTNET_VERSIONS.slice(0, 1)))('%s runs a single-file program', async (_name, version) => {
  const [tools, cwd, home] = [scratch(), scratch(), await binOf(version)];
  const parts = dirname(build('Stacks'));
  addFramework(parts, home);
  const model = join(tools, 'Microsoft.NET.HostModel.dll');
  copyFileSync(join(onlyChild(join(home, 'sdk')), basename(model)), model);
  const bundler = csc(join(tools, 'Bundle.dll'), [sourceOf('Bundle.cs')], [`-r:${model}`]);
  execFileSync(join(home, 'dotnet'), [bundler, template('singlefilehost'), parts, 'Stacks', cwd], { env: QUIET });
  for (const name of ['libnative.so', 'Stacks.pdb']) copyFileSync(join(parts, name), join(cwd, name));
  rmSync(parts, { recursive: true });
  await expectToCrash({ program: join(cwd, 'Stacks'), cwd });
});

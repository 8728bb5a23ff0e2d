/** Crashes that must stop, stacks that are wrecked, symbols that do not fit, and builds that cannot be read. */
import { copyFileSync, cpSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../../support/client';
import { compile, lineOf, scratch, write } from '../../support/files';
import { binOf, chosenVersions, isNamed } from '../../versions/chosen';
import { DOTNET_VERSIONS } from '../../versions/runtimes/dotnet';
import {
  build,
  built,
  callsIn,
  expectOwnTrace,
  isManaged,
  launchOf,
  reachesRoot,
  sourceOf,
  TIERS,
  traceIn,
} from './dotnet';
import { onlyChild } from './sdk';

const versions = chosenVersions(DOTNET_VERSIONS);

async function expectOneMessage(client: Client, message: RegExp) {
  expect(await client.problems()).toEqual([]);
  expect(client.output().match(message)).toHaveLength(1);
}

// The real compiler is a package from NuGet.
test.each(versions.slice(0, 1))(
  'a stand-in for a NativeAOT program gets one message, and keeps its signals',
  async () => {
    const client = await Client.stoppedAt({ program: compile('dotnet/native-aot.c') });
    expect(await client.top()).toMatchObject({ name: 'main', line: lineOf(sourceOf('native-aot.c'), 'crash') });
    await expectOneMessage(client, /\.NET frames are not shown: this is a NativeAOT program/g);
  },
);

test.each(versions)(
  '%s shows the managed callers of native code that has wrecked its stack',
  async (_name, version) => {
    const launch = await launchOf(version, built('Stacks'), ['wreck']);
    const stack = await (await Client.stoppedAt(launch)).stack();
    expect(stack.map(({ name }) => name)).toContain('Native frames are missing from here on');
    expect(callsIn(stack)).toEqual(traceIn(launch.cwd));
  },
);

describe.each(versions.filter(([, version]) => isNamed || version === DOTNET_VERSIONS.at(-1)))(
  '%s',
  (_name, version) => {
    test('stops at a wild pointer in managed code', async () => {
      const client = await Client.stoppedAt(await launchOf(version, built('Stacks'), ['wild']));
      const line = lineOf(sourceOf('Stacks.cs'), 'wild');
      expect(await client.top()).toMatchObject({ name: '[dotnet] Demo.App.Stacks.Main(String[] args)', line });
    });

    test('steps out of native code to the line that called it', async () => {
      const client = await Client.stoppedAt(await launchOf(version, built('Busy'), ['cold', '0']), {
        functions: ['twice'],
      });
      const caller = (await client.stack()).find(({ source }) => source?.name === 'Busy.cs')!;
      expect(await client.move('stepOut')).toMatchObject({ reason: 'step' });
      expect(await client.top()).toMatchObject({ name: '[dotnet] Busy.Cross(Int32 value)', line: caller.line });
    });

    test('takes lines from an embedded PDB, and finds sources that were built elsewhere', async () => {
      const assembly = build('Stacks', ['-debug:embedded', `-pathmap:${dirname(sourceOf('.'))}=/_/elsewhere`]);
      const launch = await launchOf(version, assembly, ['crash']);
      const client = await Client.stoppedAt({ ...launch, sourceRoots: [dirname(sourceOf('.'))] });
      const stack = await expectOwnTrace(client, launch.cwd);
      expect(stack.findLast(isManaged)!.source!.path).toBe(sourceOf('Stacks.cs'));
    });

    test("does not use another build's PDB, and says so once", async () => {
      const cwd = scratch();
      cpSync(dirname(built('Stacks')), cwd, { recursive: true });
      copyFileSync(built('Stacks', TIERS['tiers as they come']).replace(/dll$/, 'pdb'), join(cwd, 'Stacks.pdb'));
      // The assembly also names the place where its own was written.
      const assembly = readFileSync(join(cwd, 'Stacks.dll'));
      assembly.write('/gone', assembly.indexOf(dirname(built('Stacks'))));
      const client = await Client.stoppedAt(
        await launchOf(version, write(join(cwd, 'Stacks.dll'), assembly), ['crash']),
      );
      const stack = await expectOwnTrace(client, cwd);
      expect(stack.filter((row) => isManaged(row) && row.source?.path)).toEqual([]);
      await expectOneMessage(client, /Stacks\.pdb is not its portable PDB/g);
    });

    test('a version that is not known gets one message and its native stack, and keeps its signals', async () => {
      const home = scratch();
      cpSync(await binOf(version), home, { recursive: true, filter: (path) => !/\/(sdk|packs|templates)$/.test(path) });
      const library = join(onlyChild(join(home, 'shared/Microsoft.NETCore.App')), 'libcoreclr.so');
      const text = readFileSync(library, 'latin1').replace(/(?<=@\(#\)Version )\d+\../g, (old) =>
        '77.0'.slice(0, old.length),
      );
      write(library, Buffer.from(text, 'latin1'));
      const launch = await launchOf(version, built('Stacks'), ['faults']);
      const client = await Client.stoppedAt({ ...launch, program: join(home, 'dotnet') });
      const stack = await client.stack();
      expect(stack[0].name).toBe('crash');
      expect(stack.filter(isManaged)).toEqual([]);
      expect(stack.filter(({ name }) => name === 'through')).toHaveLength(2);
      expect(reachesRoot(stack)).toBe(true);
      await expectOneMessage(client, /\.NET frames are not shown: this is \.NET 77, and only/g);
      rmSync(home, { recursive: true });
    });
  },
);

/** Stops Busy.cs at random, at every instruction of a round, and in the middle of a suspension for a collection. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../../support/client';
import { scratch } from '../../support/files';
import { randomDelays } from '../../support/pauses';
import { chosenVersions, isNamed } from '../../versions/chosen';
import { DOTNET_VERSIONS } from '../../versions/runtimes/dotnet';
import type { Version } from '../../versions/subjects';
import { falsehoodIn, Tally } from './busy';
import { built, isManaged, launchOf, reachesRoot, TIERS, type Tier } from './dotnet';

const PAUSES = isNamed ? 200 : 25;

async function stoppedInBusy(version: Version, tier: Tier, mode: 'cold' | 'warm' | 'collect', round = 0) {
  const launch = await launchOf(version, built('Busy', tier), [mode, String(round)], tier.env);
  return Client.stoppedAt(launch, { functions: ['stop_here'] });
}

/** Steps through all generated code up to the next call of `stop_here`, and through native.c. */
async function stepThroughRound(client: Client, tally: Tally) {
  await client.move('stepOut', { granularity: 'instruction' });
  for (let stack = await client.stack(); ; tally.add(stack)) {
    const [top] = stack;
    const skips = top.moduleId !== undefined && top.source?.name !== 'native.c' && reachesRoot(stack);
    await client.move(skips ? 'stepOut' : 'stepIn', { granularity: 'instruction' });
    stack = await client.stack();
    if (stack[0].name === 'stop_here') return tally;
  }
}

/** The addresses of the runtime's trampoline for hijacked returns, and of the instruction after it has hijacked one. */
async function hijackingIn(client: Client) {
  const { systemProcessId } = await client.event('process');
  const maps = readFileSync(`/proc/${systemProcessId}/maps`, 'utf8');
  const [, start, offset, path] = /^(\w+)-\w+ r-xp (\w+) .* (\S+libcoreclr\.so)$/m.exec(maps)!;
  const file = readFileSync(path);
  const trampoline = file.indexOf(Buffer.from('505553415741564155', 'hex'));
  // lea rcx, [trampoline]; mov [rax], rcx
  const store = Buffer.from('488908f0', 'hex');
  let at = file.indexOf(store);
  while (at >= 0 && at + file.readInt32LE(at - 4) !== trampoline) at = file.indexOf(store, at + 1);
  expect(at).toBeGreaterThan(0);
  const address = (place: number) => `0x${(BigInt(`0x${start}`) - BigInt(`0x${offset}`) + BigInt(place)).toString(16)}`;
  return { trampoline: address(trampoline), hijacked: address(at + 3) };
}

describe.each(chosenVersions(DOTNET_VERSIONS))('%s', (name, version) => {
  const isSample = version === DOTNET_VERSIONS.at(-1);
  const tiers = Object.entries(TIERS).filter(
    ([, tier]) => isNamed || (isSample && tier === TIERS['tiers as they come']),
  );

  test.each(tiers)(`shows no false frame at ${PAUSES} random pauses in %s`, async (tierName, tier) => {
    const client = await stoppedInBusy(version, tier, 'collect');
    const threadId = client.thread;
    await client.breakIn();
    const [tally, delay] = [new Tally(tier.isOptimised), randomDelays(2, 22)];
    while (tally.stacks < PAUSES) {
      await client.request('continue', { threadId });
      await delay();
      expect(await client.move('pause', { threadId })).toMatchObject({ reason: 'pause' });
      tally.add(await client.stack({ threadId }));
    }
    console.log(`${name}, ${tierName}: ${tally}`);
    expect(tally.falsehoods).toEqual([]);
    // A program that its signals keep from running is always at the same place.
    expect(tally.tops.size).toBeGreaterThan(3);
    expect(tally.cutShort.length, tally.cutShort.join('\n\n')).toBeLessThanOrEqual(PAUSES / 25);
    expect(await client.problems()).toEqual([]);
  });

  test.each(tiers)('has the whole stack at every instruction of a round in %s', async (tierName, tier) => {
    const client = await stoppedInBusy(version, tier, 'warm');
    const tally = await stepThroughRound(client, new Tally(tier.isOptimised));
    console.log(`${name}, ${tierName}: ${tally}`);
    expect({ falsehoods: tally.falsehoods, cutShort: tally.cutShort }).toEqual({ falsehoods: [], cutShort: [] });
    expect([...tally.tops]).toEqual(expect.arrayContaining(['[clr] stub', '[dotnet] Busy.Unmanaged(Int32 value)']));
  });

  const slowTier = TIERS['tier 0 and ReadyToRun'];

  test.each(isNamed ? ['cold' as const] : [])('has it in the stubs of first calls too', async (mode) => {
    const tally = await stepThroughRound(await stoppedInBusy(version, slowTier, mode), new Tally(true));
    console.log(`${name}, first calls: ${tally}`);
    expect([...tally.tops].join()).toContain('Busy.Dispatch');
    expect(tally.falsehoods).toEqual([]);
    // At their start, the unwind tables of the runtime's resolvers overlook what a stub has pushed for them.
    expect(tally.cutShort.filter((stack) => !stack.startsWith('[clr] libcoreclr.so'))).toEqual([]);
  });

  test.each(isNamed || isSample ? ['warm' as const] : [])(
    'has it in the prologue of a method that replaces another on the stack',
    async (mode) => {
      const folder = scratch();
      const env = { ...slowTier.env, DOTNET_PerfMapEnabled: '3', DOTNET_PerfMapJitDumpPath: folder };
      const client = await stoppedInBusy(version, { ...slowTier, env }, mode);
      const map = readFileSync(join(folder, readdirSync(folder)[0]), 'utf8');
      const [, start] = /^(?:0x)?(\w+) .*Busy::Loop.*OSR/m.exec(map)!;
      // gdb learns from a frame in it that this memory needs hardware breakpoints.
      await client.stack();
      await client.breakIn();
      await client.request('setInstructionBreakpoints', { breakpoints: [{ instructionReference: `0x${start}` }] });
      await client.move('continue');
      for (let step = 0; step < 12; step++) {
        const stack = await client.stack();
        expect(
          stack
            .filter(isManaged)
            .slice(-2)
            .map(({ name }) => name.replace(/\(.*/, '')),
        ).toEqual(['[dotnet] Busy.Loop', '[dotnet] Busy.Main']);
        expect(reachesRoot(stack)).toBe(true);
        await client.move('stepIn', { granularity: 'instruction' });
      }
    },
  );

  test('finds the caller of a method whose return address is hijacked, and of the trampoline', async () => {
    const client = await stoppedInBusy(version, TIERS['tiers as they come'], 'collect');
    const threadId = client.thread;
    await client.breakIn();
    const { trampoline, hijacked } = await hijackingIn(client);
    const tally = new Tally(true);
    const runTo = async (instructionReference: string) => {
      await client.request('setInstructionBreakpoints', { breakpoints: [{ instructionReference }] });
      while ((await client.move('continue')).threadId !== threadId);
      await client.request('setInstructionBreakpoints', { breakpoints: [] });
    };
    for (let round = 0; round < 3; round++) {
      await runTo(hijacked);
      tally.add(await client.stack());
    }
    await runTo(trampoline);
    // Through its pushes, and into the function that it calls.
    for (let step = 0; step < 20; step++) {
      tally.add(await client.stack());
      await client.move('stepIn', { granularity: 'instruction' });
    }
    expect({ falsehoods: tally.falsehoods, cutShort: tally.cutShort }).toEqual({ falsehoods: [], cutShort: [] });
  });
});

test.each(chosenVersions(DOTNET_VERSIONS).slice(0, 1))(
  'the judge of stacks finds a dropped frame and a wrong line',
  async (_name, version) => {
    const client = await stoppedInBusy(version, TIERS['a debug build'], 'cold');
    await client.breakIn('twice');
    await client.move('continue');
    const stack = await client.stack();
    expect(falsehoodIn(stack)).toBeUndefined();
    expect(falsehoodIn(stack.filter(({ name }) => !name.includes('.Round(')))).toMatch(/Main does not call Cross/);
    expect(falsehoodIn(stack.map((row) => ({ ...row, line: row.line + 1 })))).toMatch(/does not call/);
  },
);

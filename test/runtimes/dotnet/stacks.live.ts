/** Holds each stack of Stacks.cs against `Environment.StackTrace`. */
import { readFileSync } from 'node:fs';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { describe, expect, test } from 'vitest';
import { Client } from '../../support/client';
import { hookModule, lineOf } from '../../support/files';
import { chosenVersions, isNamed } from '../../versions/chosen';
import { DOTNET_VERSIONS } from '../../versions/runtimes/dotnet';
import {
  built,
  callsIn,
  DOUBT,
  expectOwnTrace,
  isShown,
  launchOf,
  PREFIX,
  reachesRoot,
  sourceOf,
  TIERS,
  traceIn,
} from './dotnet';

const REPORTS = 17;
const LINES = readFileSync(sourceOf('Stacks.cs'), 'utf8').split('\n');

/** Mends the places where .NET's trace has no line, or another than the one that is running. */
function corrected([first, ...rest]: string[], stack: DAP.StackFrame[]) {
  const name = first.replace(/ in .*/, '');
  // For a catch or finally block it gives the line of the method's own frame, whose row we dim.
  const isInBlock = stack.some((row) => row.name.startsWith(PREFIX + name) && row.presentationHint === 'subtle');
  // Where optimised code has lost its place, it gives none.
  const own = isInBlock || first === name ? callsIn(stack)[0] : first;
  expect(own.slice(0, name.length)).toBe(name);
  // Under a filter it takes the instruction that faulted for a return address.
  return [
    own,
    ...rest.map((call) => call.replace(/(?<=\.Read\(.*:)\d+$/, String(lineOf(sourceOf('Stacks.cs'), 'null')))),
  ];
}

describe.each(chosenVersions(DOTNET_VERSIONS))('%s', (_name, version) => {
  const tiers = Object.entries(TIERS).filter(([, tier]) => isNamed || tier !== TIERS['tiers as they come']);

  test.each(tiers)('shows its own traces in %s, and stops for no signal before the crash', async (_tier, tier) => {
    const launch = await launchOf(version, built('Stacks', tier), [], tier.env);
    const client = await Client.run(launch, { functions: ['stop_here'] });
    let stop = await client.stopped();
    let reports = 0;
    for (; stop.reason !== 'exception'; stop = await client.move('continue'), reports++) {
      const stack = await client.stack();
      const calls = callsIn(stack);
      expect.soft(calls).toEqual(corrected(traceIn(launch.cwd), stack));
      if (!tier.isOptimised) {
        expect.soft(LINES[Number(/\d+$/.exec(calls[0])) - 1]).toContain('Native.report(');
        expect.soft(stack.filter((row) => isShown(row) && row.name.endsWith(DOUBT))).toEqual([]);
      }
      expect.soft(reachesRoot(stack)).toBe(true);
    }
    expect(reports).toBe(REPORTS);
    expect(client.output()).toContain('caught 7');

    const stack = await expectOwnTrace(client, launch.cwd);
    expect(stack[0]).toMatchObject({ name: 'crash', line: lineOf(sourceOf('native.c'), 'crash') });
    expect(stack[1].name).toBe('[dotnet] Native.crash(String trace, Int32* pointer)');
    const callers = stack.filter(({ name }) => name === 'through');
    expect([await client.locals(callers[0]), await client.locals(callers[1])]).toMatchObject([
      { kept: '42' },
      { kept: '35' },
    ]);
    expect(await client.problems()).toEqual([]);
  });

  test('finds the place in IL of ReadyToRun code, from which its lines follow', async () => {
    const filter = hookModule(`export default defineFrameFilter({ name: 'offsets', priority: 0, *filter(frames) {
      for (const { guest, ...frame } of frames)
        yield { ...frame, name: guest?.handle ? guest.handle.token + ' ' + guest.handle.ilOffset() : 'other' };
    } });`);
    const launch = await launchOf(version, built('Stacks'), ['offsets']);
    const client = await Client.stoppedAt({ ...launch, frameFilters: [filter] });
    // The first two are the import and the method that took the trace.
    const offsets = (await client.names()).filter((name) => name !== 'other').slice(2);
    expect(offsets).toEqual(readFileSync(`${launch.cwd}/trace.txt`, 'utf8').split('\n'));
    expect(offsets.length).toBeGreaterThan(8);
  });

  test.each([
    ['throw', /^Demo\.App\.Stacks\.Throw\(/],
    ['null', /^Demo\.App\.Stacks\.Read\(/],
  ])('shows the frames of an exception that nothing catches: %s', async (kind, thrower) => {
    const client = await Client.stoppedAt(await launchOf(version, built('Stacks'), [kind]));
    const calls = callsIn(await client.stack());
    const printed = () => [...client.output().matchAll(/ at (.*) in .*\/(.*):line (\d+)/g)];
    await expect.poll(printed).toHaveLength(2);
    expect(calls).toEqual(printed().map(([, name, file, line]) => `${name} in ${file}:${line}`));
    expect(calls[0]).toMatch(thrower);
  });
});

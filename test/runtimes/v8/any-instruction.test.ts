import { expect, test } from 'vitest';
import { pauseAtRandom, stepAfter, stepInside, stepThrough, type Tally } from './any-instruction';
import { RELEASES } from './node';

/** For each release; the benchmark makes 200. */
const PAUSES = Number(process.env.FRAMEWRIGHT_PAUSES ?? 25);

/** While V8 rewrites the stack, it may end early, but must then say so. */
function expectTrue({ faults, short }: Tally) {
  expect(faults).toEqual([]);
  expect(short.filter((row) => !/^Stack ends: V8 is (?:replacing|moving)/.test(row))).toEqual([]);
}

test.each(RELEASES)('random pauses in Node %i show only calls that the program makes', async (release) => {
  const tally = await pauseAtRandom(release, PAUSES);
  expectTrue(tally);
  expect(tally.short.length).toBeLessThan(PAUSES / 10);
});

test.each([
  [20, 'ignition', 450],
  [22, 'sparkplug', 350],
  [22.8, 'maglev', 200],
  [24, 'maglev', 350],
  [22, 'turbofan', 200],
] as const)('Node %d has the true callers at each instruction of %s', async (release, tier, steps) => {
  expect(await stepThrough(release, tier, steps)).toMatchObject({ stacks: steps, faults: [], short: [] });
});

test('no frame is made up on the way to an exception handler', async () => {
  const tally = await stepAfter(24, 'v8::internal::Runtime_UnwindAndFindExceptionHandler', 80);
  expectTrue(tally);
  expect(tally.short).toHaveLength(1);
});

test.each(RELEASES)('Node %i keeps its callers while a running loop moves to Sparkplug', async (release) => {
  const tally = await stepInside(release, 'InterpreterOnStackReplacement_ToBaseline', 70);
  expect(tally).toMatchObject({ stacks: 70, faults: [], short: [] });
});

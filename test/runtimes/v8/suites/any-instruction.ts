import { expect } from 'vitest';
import {
  pauseAtRandom,
  stepAfter,
  stepInside,
  stepThrough,
  stepThroughTransition,
  type Tally,
  type TIER_FLAGS,
  type Transition,
} from '../any-instruction';
import { suite } from './suite';

/** While V8 rewrites the stack, it may end early, but must then say so. */
function expectTrue({ faults, short }: Tally) {
  expect(faults).toEqual([]);
  expect(short.filter((row) => !/^Stack ends: V8 is (?:replacing|moving)/.test(row))).toEqual([]);
}

export const randomPauses = (pauses: number) =>
  suite(`shows only calls that the program makes, at ${pauses} random pauses`, async (node) => {
    const tally = await pauseAtRandom(node, pauses);
    expectTrue(tally);
    expect(tally.short.length).toBeLessThan(pauses / 10);
  });

export const singleSteps = (tier: keyof typeof TIER_FLAGS, steps: number) =>
  suite(`has the true callers at each of ${steps} instructions of ${tier}`, async (node) => {
    expect(await stepThrough(node, tier, steps)).toMatchObject({ stacks: steps, faults: [], short: [] });
  });

export const THROWING = suite('makes up no frame on the way to an exception handler', async (node) => {
  const tally = await stepAfter(node, 'v8::internal::Runtime_UnwindAndFindExceptionHandler', 80);
  expectTrue(tally);
  expect(tally.short).toHaveLength(1);
});

export const ENTERING_SPARKPLUG = suite('keeps its callers while a running loop moves to Sparkplug', async (node) => {
  const tally = await stepInside(node, 'InterpreterOnStackReplacement_ToBaseline', 70);
  expect(tally).toMatchObject({ stacks: 70, faults: [], short: [] });
});

const transition = (title: string, way: Transition) =>
  suite(`keeps its callers while ${title}`, async (node) => {
    expect(await stepThroughTransition(node, way)).toMatchObject({ stacks: way.steps, faults: [], short: [] });
  });

export const ENTERING_OPTIMISED = transition('a running loop moves to optimised code', {
  builtin: 'InterpreterOnStackReplacement',
  how: 'loop',
  flags: ['--no-sparkplug'],
  steps: 60,
});
export const RESUMING_BUILTIN = transition('a deoptimized `map` goes on', {
  builtin: 'NotifyDeoptimized',
  how: 'discard',
  flags: [],
  steps: 60,
});
/** Later versions always resume in the interpreter. */
export const RESUMING_IN_SPARKPLUG = transition('a deoptimized function goes on in Sparkplug', {
  builtin: 'BaselineOrInterpreterEnterAtNextBytecode',
  how: 'discard',
  steps: 50,
  flags: ['--deopt-to-baseline', '--always-sparkplug'],
});

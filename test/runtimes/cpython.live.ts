/** Runs CPython's tests on each of its versions, stripped. test/versions runs the same builds with their debug information. */
import { beforeAll, describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { chosenVersions, distinctVersions } from '../versions/chosen';
import { condaForge } from '../versions/sources';
import { NATIVE_VERSIONS, stripped } from './cpython-builds';
import { expectNoFalseFrame, testCoresAndAttaching, testDamage, testStacks } from './cpython-stacks';
import { script, type Interpreter } from './cpython-support';
import { testNumPy, testValues } from './cpython-values';
import { guestFrames, nthPrinted, plainNames } from './two-runtimes-support';

const JIT_VERSIONS = NATIVE_VERSIONS.filter(({ name }) => /3\.1[3-5]-/.test(name));

describe.each(distinctVersions(NATIVE_VERSIONS))('%s', (_, version) => {
  let interpreter: Interpreter;
  beforeAll(async () => {
    interpreter = await stripped(version);
  });
  for (const tests of [testStacks, testCoresAndAttaching, testDamage, testValues]) tests(() => interpreter);

  test('random pauses show no false frame', () => expectNoFalseFrame(interpreter));
});

describe.each(distinctVersions(JIT_VERSIONS))('%s with its JIT', (_, version) => {
  let interpreter: Interpreter;
  beforeAll(async () => {
    interpreter = await stripped(version, { PYTHON_JIT: '1' });
  });

  test('a call from compiled code has its exact callers', async () => {
    const client = await Client.stoppedAt(interpreter.python(script('hot.py')));
    const stack = await client.stack();
    expect(guestFrames(stack)).toEqual(await nthPrinted(client, 'stack'));
    expect(plainNames(stack)).toEqual(['native_crash', '[py] step', '[py] loop', '[py] <module>']);
    expect(stack.map(({ name }) => name)).toContain('[Python JIT code]');
    expect(stack.at(-1)!.name).toBe('_start');
  });

  test('random pauses show no false frame', () => expectNoFalseFrame(interpreter));
});

// `npm test` has the distribution's NumPy, which may be of the other major version.
describe.each(chosenVersions(JIT_VERSIONS.filter(({ name }) => name.includes('3.14'))))(
  '%s with NumPy 2',
  (_, version) => {
    let interpreter: Interpreter;
    beforeAll(async () => {
      interpreter = await stripped({ ...version, source: condaForge('python=3.14.8', 'numpy=2') });
    });
    testNumPy(() => interpreter);
  },
);

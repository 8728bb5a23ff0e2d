/** Runs CPython's tests on each of its versions. */
import { join } from 'node:path';
import { beforeAll, describe } from 'vitest';
import { binOf, chosenVersions } from '../versions/chosen';
import { CPYTHON_VERSIONS } from '../versions/runtimes/cpython';
import { testDamage, testStacks } from './cpython-stacks';
import { interpreterAt, type Interpreter } from './cpython-support';
import { testValues } from './cpython-values';

const NATIVE_VERSIONS = CPYTHON_VERSIONS.filter(({ source }) => !source.emulator);

describe.each(chosenVersions(NATIVE_VERSIONS))('%s', (_, version) => {
  let interpreter: Interpreter;
  beforeAll(async () => {
    interpreter = interpreterAt(join(await binOf(version), 'python3'));
  });
  for (const tests of [testStacks, testDamage, testValues]) tests(() => interpreter);
});

/** Runs the tests of tasks and of threads' states on each version of CPython, stripped. */
import { beforeAll, describe, test } from 'vitest';
import { distinctVersions } from '../versions/chosen';
import { condaForge } from '../versions/sources';
import { NATIVE_VERSIONS, stripped } from './cpython-builds';
import type { Interpreter } from './cpython-support';
import { expectTasks, testEagerTasks, testTasks, testThreadStates } from './cpython-tasks';

describe.each(distinctVersions(NATIVE_VERSIONS))('%s', (name, version) => {
  let interpreter: Interpreter;
  beforeAll(async () => {
    interpreter = await stripped(version);
  });
  testThreadStates(() => interpreter);
  if (!name.includes('3.10')) testTasks(() => interpreter);
  if (!/3\.1[01]/.test(name)) testEagerTasks(() => interpreter);

  if (name.includes('3.12')) {
    test('the tasks of uvloop are shown too', async () => {
      const source = condaForge('python=3.12.15', 'uvloop=0.22.1');
      await expectTasks(await stripped({ ...version, source }), 'uvloop', 'live');
    });
  }
});

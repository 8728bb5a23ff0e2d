/** Runs the suites on each CPython of the table, stripped: gdb needs seconds to read the debug information of one. */
import { join } from 'node:path';
import { beforeAll, describe } from 'vitest';
import { NATIVE_VERSIONS, stripped } from '../runtimes/cpython-builds';
import { interpreterAt } from '../runtimes/cpython-support';
import { binOf, chosenVersions } from '../versions/chosen';
import { testAttaching, testBreakpoints, testCrossing, testExpressions, testSteps } from './python-suites';
import { withExtension, type Python } from './python-support';

describe.each(chosenVersions(NATIVE_VERSIONS))('%s', (_, version) => {
  let python: Python;
  beforeAll(async () => {
    python = withExtension(await stripped(version));
  });
  for (const tests of [testBreakpoints, testSteps, testCrossing, testExpressions, testAttaching]) tests(() => python);
});

describe.each(chosenVersions(NATIVE_VERSIONS.slice(-1)))('%s with its debug information', (_, version) => {
  let python: Python;
  beforeAll(async () => {
    python = withExtension(interpreterAt(join(await binOf(version), 'python3')));
  });
  testCrossing(() => python);
});

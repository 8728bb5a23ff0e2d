/** Runs the suites on each CPython of the table. */
import { join } from 'node:path';
import { beforeAll, describe } from 'vitest';
import { interpreterAt } from '../runtimes/cpython-support';
import { binOf, chosenVersions } from '../versions/chosen';
import { CPYTHON_VERSIONS } from '../versions/runtimes/cpython';
import { testAttaching, testBreakpoints, testExpressions, testSteps } from './python-suites';
import { withExtension, type Python } from './python-support';

describe.each(chosenVersions(CPYTHON_VERSIONS.filter(({ source }) => !source.emulator)))('%s', (_, version) => {
  let python: Python;
  beforeAll(async () => {
    python = withExtension(interpreterAt(join(await binOf(version), 'python3')));
  });
  for (const tests of [testBreakpoints, testSteps, testExpressions, testAttaching]) tests(() => python);
});

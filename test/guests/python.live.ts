/** Runs the suites on each CPython of the table, stripped: gdb needs seconds to read the debug information of one. */
import { join } from 'node:path';
import { beforeAll, describe } from 'vitest';
import { NATIVE_VERSIONS, stripped } from '../runtimes/cpython-builds';
import { interpreterAt } from '../runtimes/cpython-support';
import { binOf, distinctVersions } from '../versions/chosen';
import { ALL_SUITES, QUICK_SUITES, testCrossing } from './python-suites';
import { withExtension, type Python } from './python-support';

/** One version for each way that the agent works, unless the command line names versions. That keeps CI short. */
const hasAllSuites = (name: string) => !!process.env.FRAMEWRIGHT_VERSIONS || /3\.(10|12|14t)-/.test(name);

describe.each(distinctVersions(NATIVE_VERSIONS))('%s', (name, version) => {
  let python: Python;
  beforeAll(async () => {
    python = withExtension(await stripped(version));
  });
  for (const tests of hasAllSuites(name) ? ALL_SUITES : QUICK_SUITES) tests(() => python);
});

describe.each(distinctVersions(NATIVE_VERSIONS.slice(-1)))('%s with its debug information', (_, version) => {
  let python: Python;
  beforeAll(async () => {
    python = withExtension(interpreterAt(join(await binOf(version), 'python3')));
  });
  testCrossing(() => python);
});

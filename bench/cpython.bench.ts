import { join } from 'node:path';
import { test } from 'vitest';
import { interpreterAt, python, script } from '../test/runtimes/cpython-support';
import { countPauses, timeStops } from '../test/runtimes/two-runtimes-bench';
import { binOf, chosenVersions } from '../test/versions/chosen';
import { CPYTHON_VERSIONS } from '../test/versions/runtimes/cpython';

test('the first page of a stack', async () => {
  for (const depth of [10, 100_000]) await timeStops(`Python, depth ${depth}`, python(script('deep.py'), `${depth}`));
});

test('pauses at random moments', () => countPauses('Python', python(script('busy.py'))));

test.each(chosenVersions(CPYTHON_VERSIONS.filter(({ source }) => !source.system)))(
  'the first page on %s',
  async (name, version) => {
    const other = interpreterAt(join(await binOf(version), 'python3'));
    // 3.10 recurses on the C stack.
    const depth = other.minor > 10 ? 100_000 : 10_000;
    await timeStops(`${name}, depth ${depth}`, other.python(script('deep.py'), `${depth}`));
  },
);

import { test } from 'vitest';
import { python, script } from '../test/runtimes/cpython-support';
import { countPauses, timeStops } from '../test/runtimes/two-runtimes-bench';

test('the first page of a stack', async () => {
  for (const depth of [10, 100_000]) await timeStops(`Python, depth ${depth}`, python(script('deep.py'), `${depth}`));
});

test('pauses at random moments', () => countPauses('Python', python(script('busy.py'))));

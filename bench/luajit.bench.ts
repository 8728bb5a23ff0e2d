import { test } from 'vitest';
import { luajit, script } from '../test/runtimes/luajit-support';
import { countPauses, timeStops } from '../test/runtimes/two-runtimes-bench';

test('the first page of a stack', async () => {
  for (const depth of [10, 10_000]) await timeStops(`LuaJIT, depth ${depth}`, luajit(script('deep.lua'), `${depth}`));
});

test.each(['off', 'on'])('pauses at random moments, with the compiler %s', (mode) =>
  countPauses(`LuaJIT, compiler ${mode}`, luajit(`-j${mode}`, script('busy.lua'))),
);

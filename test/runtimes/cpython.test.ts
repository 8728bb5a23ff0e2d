import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, hookModule } from '../support/files';
import { testCoresAndAttaching, testDamage, testStacks } from './cpython-stacks';
import { INCLUDE_PYTHON, python, script, SHARED_PYTHON, STATIC_PYTHON, SYSTEM_PYTHON } from './cpython-support';
import { testNumPy, testValues } from './cpython-values';
import { guestFrames, nthPrinted, plainNames } from './two-runtimes-support';

for (const tests of [testStacks, testCoresAndAttaching, testDamage, testValues, testNumPy]) tests(() => SYSTEM_PYTHON);

describe('a program that embeds Python', () => {
  const embedding = (flags: string[]) => ({
    ...python(script('embedded.py')),
    program: compile('cpython/embed.c', [INCLUDE_PYTHON, ...flags]),
  });
  const AT_HOST = { functions: ['method_of_host'] };

  test.each([
    ['as a library', [SHARED_PYTHON]],
    ['statically', STATIC_PYTHON],
  ])('%s keeps its own frames plain', async (_, flags) => {
    const client = await Client.stoppedAt(embedding(flags), AT_HOST);
    const stack = await client.stack();
    expect(plainNames(stack)).toEqual(['method_of_host', '[py] script', '[py] <module>', 'run_script', 'main']);
    expect(guestFrames(stack)).toEqual(await nthPrinted(client, 'stack'));
  });

  test('keeps its Python frames, and its folding, under a filter that tags every name', async () => {
    const tag = 'for (const frame of frames) yield { ...frame, name: `[native] ${frame.name}` };';
    const frameFilters = [hookModule(`export default defineFrameFilter({ name: 'tag', *filter(frames) { ${tag} } });`)];
    const client = await Client.stoppedAt({ ...embedding(STATIC_PYTHON), frameFilters }, AT_HOST);
    expect(plainNames(await client.stack())).toEqual([
      '[native] method_of_host',
      '[py] script',
      '[py] <module>',
      '[native] run_script',
      '[native] main',
    ]);
  });

  test('of another version gets one message and the native stack', async () => {
    const client = await Client.stoppedAt(embedding([SHARED_PYTHON, '-DCLAIMED_VERSION=0x036301f0']), AT_HOST);
    expect(guestFrames(await client.stack())).toEqual([]);
    await client.move('continue');
    expect(plainNames(await client.stack())).toContain('_PyEval_EvalFrameDefault');
    await client.request('disconnect');
    expect(client.output().match(/Python frames.*/g)).toEqual([
      'Python frames are not shown: this is Python 3.99.1, and only CPython 3.10 to 3.15 is known.',
    ]);
  });
});

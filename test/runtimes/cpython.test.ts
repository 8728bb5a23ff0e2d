import { describe, expect, test } from 'vitest';
import { Client, valuesOf } from '../support/client';
import { compile, hookModule, lineOf, scratch, write } from '../support/files';
import { startReady } from '../support/processes';
import { INCLUDE_PYTHON, python, PYTHON, script, STATIC_PYTHON } from './cpython-support';
import {
  crashToCore,
  envArguments,
  expectToFollow,
  guestFrames,
  nthPrinted,
  plainNames,
  printed,
  singleStep,
} from './two-runtimes-support';

const AT_STOP = { functions: ['native_stop'] };
const CRASH = [
  'native_crash',
  ...['crash', 'numbers', 'delegate', '<genexpr>', '値', '<lambda>'].map((name) => `[py] ${name}`),
  'native_call',
  '[py] through_c',
  '[py] <module>',
];

/** Frozen modules are shown at their files, which tracebacks do not name. */
const withoutFrozenPaths = (frames: string[]) =>
  frames.map((frame) => frame.replace(/<frozen importlib\.(\w+)>|\/\S*\/importlib\/(\w+)\.py/, '$1$2'));

async function stacksOfThreads(client: Client) {
  const { threads } = await client.request('threads');
  return Promise.all((threads as { id: number }[]).map(({ id }) => client.stack({ threadId: id })));
}

describe('stacks', () => {
  test('match the traceback in generators, coroutines, recursion, finalisers, exec and imports', async () => {
    const client = await Client.run(python(script('stacks.py')), AT_STOP);
    for (let stop = 0; stop < 6; stop++) {
      await client.stopped();
      const stack = await client.stack();
      const expected = await nthPrinted(client, 'stack', stop);
      expect(withoutFrozenPaths(guestFrames(stack))).toEqual(withoutFrozenPaths(expected));
      expect(stack.at(-1)!.name).toBe('_start');
      if (stop === 5) expect(plainNames(stack)).toEqual(['native_stop', '[py] <module>', '[py] <module>']);
      await client.request('continue', { threadId: client.thread });
    }
    expect(await client.event('exited')).toEqual({ exitCode: 0 });
    expect(await client.problems()).toEqual([]);
  });

  test('of a crashing extension read like the program, and switch to the raw ones', async () => {
    const client = await Client.run(python(script('stacks.py'), 'crash'));
    expect(await client.stopped()).toMatchObject({ text: expect.stringContaining('SIGSEGV') });
    const stack = await client.stack();
    expect(plainNames(stack)).toEqual(CRASH);
    expect(guestFrames(stack)).toEqual(await nthPrinted(client, 'stack'));
    expect(stack[0].line).toBe(lineOf(script('native.c'), 'crash'));
    expect(stack.find(({ name }) => name === '[py] numbers')!.column).toBe('    yield l'.length);
    await client.request('framewright.toggleRawStack');
    expect(await client.names()).toEqual(stack.map(({ name }) => name).filter((name) => !name.startsWith('[py]')));
  });

  test('come from a core file, with locals', async () => {
    const { coreDumpPath, output } = crashToCore(python(script('stacks.py'), 'crash'));
    const client = await Client.stoppedAt({ program: PYTHON, coreDumpPath });
    const stack = await client.stack();
    expect(plainNames(stack)).toEqual(CRASH);
    expect([guestFrames(stack)]).toEqual(printed(output, 'stack'));
    expect(await client.locals(stack.find(({ name }) => name === '[py] <genexpr>'))).toMatchObject({ number: '1' });
  });

  test('give columns as an editor counts them', async () => {
    const before = "é = '日本語😀'; ";
    const path = write(`${scratch()}/wide.py`, `\ufeffimport native\r\n${before}native.stop()\r\n`);
    const stack = await (await Client.stoppedAt(python(path), AT_STOP)).stack();
    expect(stack.find(({ name }) => name === '[py] <module>')).toMatchObject({ line: 2, column: before.length + 1 });
  });

  test("are each thread's own, launched and attached", async () => {
    const launched = await Client.stoppedAt(python(script('threads.py')), AT_STOP);
    const [main, ...workers] = await stacksOfThreads(launched);
    expect(plainNames(main)).toEqual(['native_stop', '[py] <module>']);
    expect(workers.map(guestFrames)).toEqual(await nthPrinted(launched, 'threads'));
    for (const stack of workers) expect(stack.at(-1)!.name).toMatch(/clone/);

    const { pid, output } = await startReady('env', envArguments(python(script('threads.py'), 'wait')), /threads.*\n/);
    const attached = await Client.run({ processId: pid });
    await attached.move('pause');
    // gdb's versions number the threads that they attach to in different orders.
    const stacks = (await stacksOfThreads(attached)).slice(1).map(guestFrames);
    expect([stacks.sort((a, b) => a.length - b.length)]).toEqual(printed(output.stdout, 'threads'));
  });

  test('are right at every instruction of calls, returns and yields', async () => {
    const client = await Client.stoppedAt(python(script('steps.py')), AT_STOP);
    const seen = await nthPrinted<string[][]>(client, 'stacks');
    // The steps pass over helpers, but stop in each new activation of the loop.
    await client.breakIn('native_stop', '_PyEval_EvalFrameDefault');
    const stacks = await singleStep(client, 'next');
    expectToFollow(stacks.map(guestFrames), seen);
    expect(new Set(stacks.map((stack) => stack.at(-1)!.name))).toEqual(new Set(['_start']));
    const tops = new Set(stacks.map((stack) => guestFrames(stack)[0].split(' ')[0]));
    expect(tops).toEqual(new Set(['work', 'callback', 'add', 'produce']));
  });
});

test('locals read as their reprs, and expand', async () => {
  const client = await Client.stoppedAt(python(script('values.py')), AT_STOP);
  const [inner, module] = (await client.stack()).filter(({ name }) => name.startsWith('[py]'));
  const locals = await client.scope('Locals', inner);
  const named = (name: string) => locals.find((local) => local.name === name)!;
  const childrenOf = async (name: string) => valuesOf(await client.children(named(name).variablesReference));

  expect(valuesOf(locals)).toMatchObject({
    ...(await nthPrinted<object>(client, 'reprs')),
    point: expect.stringMatching(/^<Point object at 0x\w+>$/),
    function: '<function outer>',
    module: "<module 'os'>",
    long: `'${'x'.repeat(1000)}'… (5000 characters)`,
    many: '[0, 1, 2, 3, 4, 5, 6, 7, …] (length 100000)',
    cyclic: '[[[…]]]',
    ordered: "{'a': 1}",
  });
  expect(valuesOf(locals)).not.toHaveProperty('unbound');
  expect(named('ordered').type).toBe('collections.OrderedDict');
  expect(await childrenOf('point')).toEqual({ x: '1', y: "'two'" });
  expect(await childrenOf('grown')).toEqual({ x: '1', y: "'two'", z: '3' });
  expect(await childrenOf('slotted')).toEqual({ kept: '2.5' });
  expect(await childrenOf('mapping')).toEqual({ "'k'": '1', 2: '[3]' });
  expect(await childrenOf('many')).toMatchObject({ '[999]': '999', '…': 'more' });
  const lastPage = await client.children(named('many').variablesReference, {
    filter: 'indexed',
    start: 99_999,
    count: 1,
  });
  expect([named('many').indexedVariables, valuesOf(lastPage)]).toEqual([100_000, { '[99999]': '99999' }]);
  expect(valuesOf(await client.scope('Globals', inner))).toMatchObject({ setting: "'on'" });
  expect((await client.evaluate('setting', 'hover', inner)).result).toBe("'on'");
  expect(await client.locals(module)).toMatchObject({ setting: "'on'", Point: "<class 'Point'>" });
  expect((await client.evaluate('captured', 'hover', inner)).result).toBe("'from outside'");
});

describe('a program that embeds Python', () => {
  const embedding = (flags: string[]) => ({
    ...python(script('embedded.py')),
    program: compile('cpython/embed.c', [INCLUDE_PYTHON, ...flags]),
  });
  const AT_HOST = { functions: ['method_of_host'] };

  test.each([
    ['as a library', ['-lpython3.11']],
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
    const client = await Client.stoppedAt(embedding(['-lpython3.11', '-DCLAIMED_VERSION=0x030c01f0']), AT_HOST);
    expect(guestFrames(await client.stack())).toEqual([]);
    await client.move('continue');
    expect(plainNames(await client.stack())).toContain('_PyEval_EvalFrameDefault');
    await client.request('disconnect');
    expect(client.output().match(/Python frames.*/g)).toEqual([
      'Python frames are not shown: this is Python 3.12.1, and only CPython 3.11 is known.',
    ]);
  });
});

describe('damage', () => {
  const crashWith = (how: string) => Client.stoppedAt(python(script('damaged.py'), how));
  const OUTER = ['native_call', '[py] outer', '[py] <module>'];

  test.each(['cycle', 'wild', 'code', 'name', 'lines'])('to a frame (%s) costs that frame alone', async (how) => {
    const client = await crashWith(how);
    const gap = 'Python frames are missing here: their memory is damaged';
    expect(plainNames(await client.stack())).toEqual(['native_crash', 'native_damage', '[py] top', gap, ...OUTER]);
    expect(await client.problems()).toEqual([]);
  });

  test('to the list of threads and to a local costs no frame', async () => {
    const client = await crashWith('others');
    const stack = await client.stack();
    expect(plainNames(stack).slice(2)).toEqual(['[py] top', '[py] victim', ...OUTER]);
    const top = stack.find(({ name }) => name === '[py] top');
    expect(await client.locals(top)).toMatchObject({ first: '<unreadable>', second: '2' });
  });

  test('to the native stack still leaves the Python frames', async () => {
    const client = await crashWith('stack');
    expect(await client.names()).toEqual([
      'native_crash',
      'native_smash',
      'Native frames are missing from here on',
      ...['top', 'victim', 'outer', '<module>'].map((name) => `[py] ${name}`),
      expect.stringMatching(/^Stack ends: /),
    ]);
  });
});

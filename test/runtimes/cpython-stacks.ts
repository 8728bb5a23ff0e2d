/** The tests of stacks that every version of CPython must pass. */
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { lineOf, scratch, write } from '../support/files';
import { startReady } from '../support/processes';
import { script, type Interpreter } from './cpython-support';
import { judgePauses } from './two-runtimes-bench';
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
export const CRASH = [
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

export async function expectNoFalseFrame({ python }: Interpreter) {
  const counts = await judgePauses(python(script('busy.py')));
  expect(Object.keys(counts).filter((verdict) => /^false|^did not/.test(verdict))).toEqual([]);
  expect(counts.exact).toBeGreaterThan(50);
}

export function testStacks(interpreter: () => Interpreter) {
  describe('stacks', () => {
    // 3.10 records no columns.
    const columnAfter = (text: string) => (interpreter().minor > 10 ? text.length + 1 : 1);

    test('match the traceback in generators, coroutines, recursion, finalisers, exec and imports', async () => {
      const client = await Client.run(interpreter().python(script('stacks.py')), AT_STOP);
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
      const client = await Client.run(interpreter().python(script('stacks.py'), 'crash'));
      expect(await client.stopped()).toMatchObject({ text: expect.stringContaining('SIGSEGV') });
      const stack = await client.stack();
      expect(plainNames(stack)).toEqual(CRASH);
      expect(guestFrames(stack)).toEqual(await nthPrinted(client, 'stack'));
      expect(stack[0].line).toBe(lineOf(script('native.c'), 'crash'));
      expect(stack.find(({ name }) => name === '[py] numbers')!.column).toBe(columnAfter('    yield '));
      await client.request('framewright.toggleRawStack');
      expect(await client.names()).toEqual(stack.map(({ name }) => name).filter((name) => !name.startsWith('[py]')));
    });

    test('give columns as an editor counts them', async () => {
      const before = "é = '日本語😀'; ";
      const path = write(`${scratch()}/wide.py`, `\ufeffimport native\r\n${before}native.stop()\r\n`);
      const stack = await (await Client.stoppedAt(interpreter().python(path), AT_STOP)).stack();
      expect(stack.find(({ name }) => name === '[py] <module>')).toMatchObject({
        line: 2,
        column: columnAfter(before),
      });
    });

    test("are each thread's own", async () => {
      const launched = await Client.stoppedAt(interpreter().python(script('threads.py')), AT_STOP);
      const [main, ...workers] = await stacksOfThreads(launched);
      expect(plainNames(main)).toEqual(['native_stop', '[py] <module>']);
      expect(workers.map(guestFrames)).toEqual(await nthPrinted(launched, 'threads'));
      for (const stack of workers) expect(stack.at(-1)!.name).toMatch(/clone/);
    });

    test('of a deep recursion page from the top, and go on at its callers', async () => {
      const client = await Client.stoppedAt(interpreter().python(script('deep.py'), '400', 'through C'), AT_STOP);
      const recursion = Array(401).fill('[py] descend');
      expect(plainNames(await client.stack({ levels: 20 })).slice(0, 3)).toEqual([
        'native_stop',
        ...recursion.slice(0, 2),
      ]);
      const callers = ['[py] <lambda>', 'native_call', '[py] <module>'];
      expect(plainNames(await client.stack())).toEqual(['native_stop', ...recursion, ...callers]);
      // In the loop itself, the name of the native frame does not prove that it runs these frames.
      while (!(await client.stack({ levels: 20 })).at(0)!.name.startsWith('[py]')) await client.move('stepOut');
      expect(plainNames(await client.stack())).toEqual([...recursion, ...callers]);
    });

    test('are right at every instruction of calls, returns and yields', async () => {
      const client = await Client.stoppedAt(interpreter().python(script('steps.py')), AT_STOP);
      const seen = await nthPrinted<string[][]>(client, 'stacks');
      // The steps pass over helpers, but stop in each new activation of the loop.
      await client.breakIn('native_stop', '_PyEval_EvalFrameDefault');
      const stacks = await singleStep(client, 'next');
      // In 3.10 a generator's first instruction has no line.
      const shown = stacks.map((stack) =>
        guestFrames(stack).map((frame) => frame.replace('produce (line uncertain)', 'produce')),
      );
      expectToFollow(shown, seen);
      expect(new Set(stacks.map((stack) => stack.at(-1)!.name))).toEqual(new Set(['_start']));
      const tops = new Set(stacks.map((stack) => guestFrames(stack)[0].split(' ')[0]));
      expect(tops).toEqual(new Set(['work', '__init__', 'callback', 'add', 'produce']));
    });
  });
}

/** These start their programs themselves, and so only on this machine. */
export function testCoresAndAttaching(interpreter: () => Interpreter) {
  describe('stacks', () => {
    test('come from a core file, with locals', async () => {
      const { coreDumpPath, output } = crashToCore(interpreter().python(script('stacks.py'), 'crash'));
      const client = await Client.stoppedAt({ program: interpreter().program, coreDumpPath });
      const stack = await client.stack();
      expect(plainNames(stack)).toEqual(CRASH);
      expect([guestFrames(stack)]).toEqual(printed(output, 'stack'));
      expect(await client.locals(stack.find(({ name }) => name === '[py] <genexpr>'))).toMatchObject({ number: '1' });
    });

    test("are each thread's own in an attached process", async () => {
      const { pid, output } = await startReady(
        'env',
        envArguments(interpreter().python(script('threads.py'), 'wait')),
        /threads.*\n/,
      );
      const attached = await Client.run({ processId: pid });
      await attached.move('pause');
      // gdb's versions number the threads that they attach to in different orders.
      const stacks = (await stacksOfThreads(attached)).slice(1).map(guestFrames);
      expect([stacks.sort((a, b) => a.length - b.length)]).toEqual(printed(output.stdout, 'threads'));
    });
  });
}

export function testDamage(interpreter: () => Interpreter) {
  describe('damage', () => {
    const crashWith = (how: string) => Client.stoppedAt(interpreter().python(script('damaged.py'), how));
    const OUTER = ['native_call', '[py] outer', '[py] <module>'];

    test.each(['cycle', 'wild', 'code', 'name', 'lines'])('to a frame (%s) costs that frame alone', async (how) => {
      const client = await crashWith(how);
      const gap = 'Python frames are missing here: their memory is damaged';
      // In 3.10 nothing but a frame's link leads to the outer ones.
      const outer = interpreter().minor === 10 && ['cycle', 'wild'].includes(how) ? ['native_call'] : OUTER;
      expect(plainNames(await client.stack())).toEqual(['native_crash', 'native_damage', '[py] top', gap, ...outer]);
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
}

import { describe, expect, test } from 'vitest';
import { lineOf } from '../../../support/files';
import {
  expectOwnTrace,
  interpreted,
  isJava,
  javaRows,
  printedTrace,
  reachesRoot,
  rowOf,
  sourceOf,
  stopped,
  TIERS,
  type Jdk,
} from '../java';

export function stackSuite(jdk: Jdk) {
  const { java } = jdk;
  const pcOf = (stack: Parameters<typeof rowOf>[0], method: string) => rowOf(stack, method).instructionPointerReference;

  describe('the Java rows match the trace that the program prints', () => {
    test('in the interpreter, with plumbing dimmed and native code plain', async () => {
      const client = await stopped(java(TIERS.interpreter, 'Stacks', 'calls'));
      const stack = await expectOwnTrace(client);
      expect(
        stack
          .filter((row) => !row.presentationHint)
          .map(({ name }) => name)
          .slice(0, -2),
      ).toEqual([
        'stop_here',
        'Java_demo_Native_stop',
        '[java] Native.stop',
        '[java] Stacks.inner',
        '[java] Stacks$Größe.middle',
        '[java] Stacks.outer',
        '[java] Stacks.main',
      ]);
      expect(rowOf(stack, 'Stacks.inner').source).toEqual({ name: 'Stacks.java', path: sourceOf('Stacks') });

      await client.request('framewright.toggleRawStack');
      const raw = await client.stack();
      expect([raw.some(isJava), raw.length]).toEqual([false, stack.length]);
      expect(await client.problems()).toEqual([]);
    });

    test.each(['C1', 'C2'] as const)('with calls that %s has inlined', async (tier) => {
      const stack = await expectOwnTrace(await stopped(java(TIERS[tier], 'Stacks', 'calls')));
      expect(pcOf(stack, 'Stacks.inner')).toBe(pcOf(stack, 'Stacks.outer'));
      expect(pcOf(stack, 'Native.stop')).not.toBe(pcOf(stack, 'Stacks.inner'));
    });

    test('where compiled and interpreted methods call each other', async () => {
      const client = await stopped(java([interpreted('middle'), interpreted('main')], 'Stacks', 'calls'));
      const stack = await expectOwnTrace(client);
      expect(await client.locals(rowOf(stack, 'Stacks.outer'))).toEqual({ last: '<optimized out>' });
      expect(await client.locals(rowOf(stack, 'Stacks$Größe.middle'))).toMatchObject({ a: '1', b: '2.0', h: '8' });
    });

    test.each(['C1', 'C2'] as const)('in a loop that %s has replaced on the stack', async (tier) => {
      const stack = await expectOwnTrace(await stopped(java(TIERS[tier], 'Stacks', 'loop')));
      expect(pcOf(stack, 'Stacks.inner')).toBe(pcOf(stack, 'Stacks.loop'));
    });

    test('in a frame that awaits deoptimization', async () => {
      const client = await stopped(java([...TIERS.C2, interpreted('subclass')], 'Stacks', 'invalidate'));
      const before = await expectOwnTrace(client);
      await client.move('continue');
      const after = await expectOwnTrace(client, 1);
      expect(pcOf(after, 'Stacks.measure')).not.toBe(pcOf(before, 'Stacks.measure'));
    });

    test('while frames are being deoptimized', async () => {
      const client = await stopped(java([...TIERS.C2, interpreted('arm'), interpreted('main')], 'Stacks', 'trap'));
      const during = [];
      for (const stage of ['Deoptimization::uncommon_trap', 'vframeArray::unpack_to_stack', 'stop_here']) {
        await client.breakIn(stage);
        await client.move('continue');
        during.push(await client.stack());
      }
      const trace = await printedTrace(client);
      expect(during.map(javaRows)).toEqual([trace.slice(1), trace.slice(1), trace]);
      expect(during.map(reachesRoot)).toEqual([true, true, true]);
    });

    test.each(['interpreter', 'C2'] as const)('from Java to C and back, twice: %s', async (tier) => {
      const client = await stopped(java(TIERS[tier], 'Stacks', 'nested'));
      const stack = await expectOwnTrace(client);
      const native = stack.filter(({ name }) => name === 'Java_demo_Native_run');
      // It lives in a register, which Java code overwrites.
      expect(await Promise.all(native.map(async (row) => (await client.locals(row)).kept))).toEqual(['21', '11']);
      expect(await client.locals(native[0])).toMatchObject({
        class: expect.stringContaining('Native'),
        task: expect.stringContaining('Lambda'),
      });
      expect(stack.find(({ name }) => name.includes('$$Lambda'))).toMatchObject({ presentationHint: 'subtle' });
    });

    test('through reflection', async () => {
      const stack = await expectOwnTrace(await stopped(java([], 'Stacks', 'reflect')));
      expect(rowOf(stack, 'Method.invoke')).toBeDefined();
    });

    test('1,000 calls deep', async () => {
      const stack = await expectOwnTrace(await stopped(java([], 'Stacks', 'deep')));
      expect(stack.length).toBeGreaterThan(1000);
    });
  });

  test('every instruction on the way through a method handle shows only real calls', async () => {
    const client = await stopped(java([...TIERS.C2, interpreted('arm'), interpreted('main')], 'Stacks', 'handle'));
    for (let step = 0; step < 4; step++) await client.move('stepOut');
    const seen = new Set<string>();
    for (let stack = await client.stack(); !rowOf(stack, 'Stacks.inner'); stack = await client.stack()) {
      seen.add(stack[0].name);
      expect(javaRows(stack).map((row) => row.split(' ')[0])).toEqual(['Stacks.viaHandle', 'Stacks.main']);
      expect(reachesRoot(stack)).toBe(true);
      await client.move('stepIn', { granularity: 'instruction' });
    }
    expect(seen).toContain('[jvm] call dispatch');
  });

  test('Step Out leads from JNI code into Java, and Step Over goes on by line', async () => {
    const client = await stopped(java(TIERS.interpreter, 'Stacks', 'calls'));
    await client.breakIn();
    const places = [];
    for (const move of ['stepOut', 'stepOut', 'stepOut', 'next', 'stepOut', 'stepOut', 'next']) {
      await client.move(move);
      places.push(await client.top());
    }
    const at = (method: string, marker: string) => ({
      name: `[java] ${method}`,
      line: lineOf(sourceOf('Stacks'), marker),
    });
    expect(places).toMatchObject([
      { name: 'Java_demo_Native_stop' },
      { name: '[java] Native.stop' },
      at('Stacks.inner', 'inner'),
      at('Stacks.inner', 'next'),
      { name: '[java] Stacks$Größe.middle' },
      at('Stacks.outer', 'outer'),
      at('Stacks.outer', 'after'),
    ]);
  });
}

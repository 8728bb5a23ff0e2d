import { expect, test } from 'vitest';
import { Client } from '../../../support/client';
import { expectOwnTrace, interpreted, isJava, javaRows, reachesRoot, rowOf, stopped, TIERS, type Jdk } from '../java';

export function damageSuite(jdk: Jdk) {
  const { java } = jdk;

  test('another version gets one message and native rows, and its signals still pass', async () => {
    const client = await Client.stoppedAt(java([], 'Stacks', 'calls'), { functions: ['JNI_CreateJavaVM'] });
    // Before anything has asked for a stack, and so for the version.
    const expression = "set {int} &'Abstract_VM_Version::_vm_major_version' = 99";
    await client.request('evaluate', { expression, context: 'repl' });
    await client.breakIn('stop_here');
    expect(await client.move('continue')).toMatchObject({ reason: 'function breakpoint' });
    const stack = await client.stack();
    expect(stack.slice(0, 2).map(({ name }) => name)).toEqual(['stop_here', 'Java_demo_Native_stop']);
    expect(stack.filter(isJava)).toEqual([]);
    await client.move('stepOut');
    await client.stack();
    expect(client.output().match(/Java frames are not shown: this is HotSpot 99/g)).toHaveLength(1);
  });

  test('damaged memory costs rows, and never invents one', async () => {
    const client = await stopped(java([...TIERS.C2, interpreted('middle'), interpreted('main')], 'Stacks', 'calls'));
    const stack = await expectOwnTrace(client);
    const trace = javaRows(stack);
    const address = async (method: string, expression: string) =>
      BigInt((await client.evaluate(`(long) (${expression})`, 'watch', rowOf(stack, method))).result);
    const fp = await address('Stacks$Größe.middle', '$rbp');
    const method = await address('Stacks$Größe.middle', '*(long *) ($rbp - 24)');
    const code = await address('Stacks.outer', '$pc');

    const stackWith = async (start: bigint, words: bigint[]) => {
      const memoryReference = `0x${start.toString(16)}`;
      const { data } = await client.request('readMemory', { memoryReference, count: 8 * words.length });
      const damage = Buffer.from(BigUint64Array.from(words).buffer).toString('base64');
      await client.request('writeMemory', { memoryReference, data: damage });
      const damaged = await client.stack();
      await client.request('writeMemory', { memoryReference, data });
      return damaged;
    };

    const unnamed = await stackWith(method + 8n, [method]);
    expect(javaRows(unnamed)).toEqual(trace.with(2, expect.stringContaining('<unreadable method>')));
    expect(reachesRoot(unnamed)).toBe(true);

    const cases: [bigint, bigint[]][] = [
      [fp, [fp, await address('Stacks$Größe.middle', '$pc')]], // A frame that is its own caller
      [fp - 8n, [0n]],
      [fp + 8n, [(await address('Stacks.inner', '$pc')) - 1n]], // Inside a method, but at no call
      [fp + 8n, [0x4141414141414141n]],
      [(code & ~7n) - 1024n, Array(256).fill(0x0101010101010101n)], // A compiled method's header
    ];
    for (const [start, words] of cases) {
      const damaged = await stackWith(start, words);
      const rows = javaRows(damaged);
      expect(rows).toEqual(trace.slice(0, rows.length));
      expect(damaged.at(-1)).toMatchObject({ name: expect.stringMatching(/^Stack ends/), presentationHint: 'label' });
    }
    expect(await client.problems()).toEqual([]);
  });
}

/** Objects under the collectors and headers that encode references or classes in a way of their own. */
import { expect, test } from 'vitest';
import { valuesOf } from '../../../support/client';
import { BUSY_FLAGS, Tally } from '../busy';
import { expectOwnTrace, rowOf, stopped, TIERS, type Jdk } from '../java';
import { expectCompiledValues } from './compiled';

export const MOVED = '<unknown: the collector may have moved it>';
const NO_COLLECTION = '-Xmx512m';
const ZGC = ['-XX:+UnlockExperimentalVMOptions', '-XX:+UseZGC', '-Xmx64m'];
export const SHENANDOAH: [string, string[]] = ['Shenandoah', ['-XX:+UseShenandoahGC', '-Xmx64m']];

/** The options for each kind of heap that a JDK has. */
export function heapsOf({ release }: Jdk) {
  const heaps: Record<string, string[]> = { ZGC };
  if (release === 21) heaps['generational ZGC'] = [...ZGC, '-XX:+ZGenerational'];
  if (release >= 25) heaps['compact headers'] = ['-XX:+UseCompactObjectHeaders', '-Xmx64m'];
  return Object.entries(heaps);
}

export function collectorSuite(jdk: Jdk) {
  test.each(heapsOf(jdk))('with %s, objects that have just moved have their values, or none', async (_, flags) => {
    const client = await stopped(jdk.java(flags, 'Moved'));
    const [nodes, seventh] = await client.scope('Locals', rowOf(await expectOwnTrace(client), 'Moved.hold'));
    // JDK 11 does not describe its forwarding tables.
    const label = (index: number) => (jdk.release === 11 ? MOVED : `"${index}"`);
    // Whether a new object has taken its old place differs from run to run.
    expect(['"7"', MOVED]).toContain(seventh.value);
    const page = { filter: 'indexed', start: 0, count: 200 };
    const shown = [];
    for (const { value, variablesReference } of await client.children(nodes.variablesReference, page)) {
      shown.push(variablesReference ? valuesOf(await client.children(variablesReference)).label : value);
    }
    expect(shown).toEqual(Array.from({ length: 200 }, (_, index) => label(index)));
  });

  // JDK 11 has no barrier at a method's entry.
  const barriers = [
    'ZBarrierSetRuntime::load_barrier_on_oop_field_preloaded',
    'BarrierSetNMethod::nmethod_stub_entry_barrier',
  ];
  test.each(jdk.release === 11 ? barriers.slice(0, 1) : barriers)(
    'the way back from %s has the right callers',
    async (barrier) => {
      const generational = jdk.release === 21 ? ['-XX:+ZGenerational'] : [];
      const client = await stopped(
        jdk.java([...ZGC, ...generational, ...TIERS.C2, ...BUSY_FLAGS], 'Busy', '40000', '2'),
      );
      await client.breakIn(barrier);
      const threadId = client.thread;
      while ((await client.move('continue')).threadId !== threadId);
      await client.breakIn();
      const tally = new Tally();
      tally.add(await client.stack());
      await client.move('stepOut');
      for (let step = 0; step < 50; step++) {
        tally.add(await client.stack());
        await client.move('stepIn', { granularity: 'instruction' });
      }
      expect([...tally.falsehoods, ...tally.cutShort]).toEqual([]);
    },
  );

  test.each(heapsOf(jdk))('with %s, a compiled frame shows its variables', async (_, flags) => {
    await expectCompiledValues(await stopped(jdk.java([...TIERS.C2, ...flags, NO_COLLECTION], 'Compiled')));
  });
}

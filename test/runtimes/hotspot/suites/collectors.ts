/** Objects under the collectors and headers that encode references or classes in a way of their own. */
import { expect, test } from 'vitest';
import { valuesOf } from '../../../support/client';
import { expectOwnTrace, rowOf, stopped, TIERS, type Jdk } from '../java';
import { expectCompiledValues } from './compiled';

const MOVED = '<unknown: the collector may have moved it>';
const ZGC = ['-XX:+UnlockExperimentalVMOptions', '-XX:+UseZGC', '-Xmx64m'];

/** The options for each kind of heap that a JDK has. */
export function heapsOf({ release }: Jdk) {
  const heaps: Record<string, string[]> = { ZGC };
  if (release === 21) heaps['generational ZGC'] = [...ZGC, '-XX:+ZGenerational'];
  if (release >= 25) heaps['compact headers'] = ['-XX:+UseCompactObjectHeaders', '-Xmx64m'];
  return Object.entries(heaps);
}

export function collectorSuite(jdk: Jdk) {
  test.each(heapsOf(jdk))('with %s, objects read right after they have moved', async (_, flags) => {
    const client = await stopped(jdk.java(flags, 'Moved'));
    const [nodes, seventh] = await client.scope('Locals', rowOf(await expectOwnTrace(client), 'Moved.hold'));
    expect([nodes.value, seventh.value]).toEqual(['Moved$Node[200]', '"7"']);
    const shown = [];
    for (const { value, variablesReference } of await client.children(nodes.variablesReference)) {
      shown.push(variablesReference ? valuesOf(await client.children(variablesReference)).label : value);
    }
    // JDK 11 does not describe its forwarding tables.
    expect(shown).toEqual(Array.from({ length: 200 }, (_, index) => (jdk.release === 11 ? MOVED : `"${index}"`)));
  });

  test.each(heapsOf(jdk))('with %s, a compiled frame shows its variables', async (_, flags) => {
    await expectCompiledValues(await stopped(jdk.java([...TIERS.C2, ...flags], 'Compiled')));
  });
}

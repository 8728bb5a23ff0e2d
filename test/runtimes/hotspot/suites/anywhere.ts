import { expect, test } from 'vitest';
import { BUSY_FLAGS, pauseRandomly, stepThroughRound, Tally, WARM } from '../busy';
import { stopped, TIERS, type Jdk } from '../java';

/** Safepoints by the clock would make the round differ from run to run. */
const STEADY = ['-XX:+UnlockDiagnosticVMOptions', '-XX:GuaranteedSafepointInterval=0'];

export function pauseSuite({ java, isEmulated }: Jdk, count: number) {
  test(`${count} pauses at random moments show no false frame`, async () => {
    // An emulated JVM would still be linking its first calls at the first pause.
    const client = await stopped(java(BUSY_FLAGS, 'Busy', isEmulated ? '100' : '0', '9'));
    const tally = new Tally();
    await pauseRandomly(client, count, async (threadId) => tally.add(await client.stack({ threadId })));
    console.log(`${count - tally.cutShort.length} whole stacks, with ${tally.tops.size} names at their tops`);
    expect(tally.falsehoods).toEqual([]);
    expect(tally.cutShort.length).toBeLessThanOrEqual(1);
  });
}

export function singleStepSuite({ java }: Jdk, tier: 'C1' | 'C2' = 'C2') {
  test(
    `every instruction between code of ${tier} and interpreted code has the right callers`,
    { timeout: 1_200_000 },
    async () => {
      const client = await stopped(java([...TIERS[tier], ...BUSY_FLAGS, ...STEADY], 'Busy', WARM, '2'));
      const { falsehoods, cutShort, tops, stacks } = await stepThroughRound(client);
      console.log(`${stacks} stacks`);
      expect([...falsehoods, ...cutShort]).toEqual([]);
      const stubs = ['I2C/C2I adapters', 'vtable chunks', 'interpreter: ireturn', 'call_stub'];
      expect([...tops].join()).toMatch(tier === 'C1' ? /unwind_exception/ : /ExceptionBlob/);
      expect([...tops]).toEqual(expect.arrayContaining(stubs.map((name) => `[jvm] ${name}`)));
      expect([...tops]).toEqual(
        expect.arrayContaining(['[java] Busy.slowLeaf', '[java] Busy.spread (line uncertain)']),
      );
    },
  );
}

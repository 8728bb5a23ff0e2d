import { expect, test } from 'vitest';
import { BUSY_FLAGS, pauseRandomly, stepThroughRound, Tally, WARM } from '../busy';
import { stopped, TIERS, type Jdk } from '../java';

/** Safepoints by the clock would make the round differ from run to run. */
const STEADY = ['-XX:+UnlockDiagnosticVMOptions', '-XX:GuaranteedSafepointInterval=0'];

export function pauseSuite({ java }: Jdk, count: number) {
  test(`${count} pauses at random moments show no false frame`, async () => {
    const client = await stopped(java(BUSY_FLAGS, 'Busy', '0', '9'));
    const tally = new Tally();
    await pauseRandomly(client, count, async (threadId) => tally.add(await client.stack({ threadId })));
    expect(tally.falsehoods).toEqual([]);
    expect(tally.cutShort.length).toBeLessThanOrEqual(1);
  });
}

export function singleStepSuite({ java }: Jdk) {
  test(
    'every instruction between compiled and interpreted code has the right callers',
    { timeout: 600_000 },
    async () => {
      const client = await stopped(java([...TIERS.C2, ...BUSY_FLAGS, ...STEADY], 'Busy', WARM, '2'));
      const { falsehoods, cutShort, tops } = await stepThroughRound(client);
      expect([...falsehoods, ...cutShort]).toEqual([]);
      const stubs = ['I2C/C2I adapters', 'vtable chunks', 'interpreter: ireturn', 'ExceptionBlob', 'call_stub'];
      expect([...tops]).toEqual(expect.arrayContaining(stubs.map((name) => `[jvm] ${name}`)));
      expect([...tops]).toEqual(
        expect.arrayContaining(['[java] Busy.slowLeaf', '[java] Busy.spread (line uncertain)']),
      );
    },
  );
}

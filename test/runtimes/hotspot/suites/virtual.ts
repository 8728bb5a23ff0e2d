/** Virtual threads, whose callers are in the heap after a yield. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect, test } from 'vitest';
import { pauseRandomly, stepThroughRound, Tally } from '../busy';
import { expectOwnTrace, interpreted, javaRows, rowOf, stopped, TIERS, type Jdk } from '../java';
import { heapsOf } from './collectors';
import { strippedJvm } from './stripped';

/** Java's own traces then go on into the carrier. With one carrier, the virtual thread stays on the thread that we watch. */
const FLAGS = [
  ...['-XX:+UnlockDiagnosticVMOptions', '-XX:+ShowCarrierFrames', '-Djdk.virtualThreadScheduler.parallelism=1'],
  interpreted('slow*'),
];
/** In a heap at a low address, compressing a reference would change nothing. */
const FAR_HEAP = ['-XX:+UseG1GC', '-XX:HeapBaseMinAddress=64g'];
const isThawStub = ({ name }: DAP.StackFrame) => /^\[jvm\] cont.*(barrier|thaw)/i.test(name);

/** The fixture's calls must be the outer part of one of its two chains, unless a row says that some are missing. */
function falsehoodIn(stack: DAP.StackFrame[]) {
  const names = javaRows(stack).map((row) => row.split(' ')[0].replace(/^Virtual\.lambda.*/, 'lambda'));
  const ours = names.filter((name) => /^(Virtual\.|lambda)/.test(name)).join(' ');
  const isOnCarrier = names.includes('Continuation.run');
  const hasGap = stack.some(({ name }) => name.startsWith('Java frames may be missing'));
  const chain = hasGap
    ? /^(Virtual.hop ?){0,3}(Virtual.slowHop ?)?(Virtual.busy ?)?(lambda)?$/
    : /^((Virtual.hop ){0,3}(Virtual.slowHop )?Virtual.busy lambda)?$/;
  return chain.test(ours) && (isOnCarrier || ours === '') ? undefined : `the calls are ${ours}`;
}

export function virtualSuite(jdk: Jdk, takesSteps: boolean) {
  const java = jdk.build(['Virtual']);
  const callLength = jdk.isEmulated ? 4 : 5;

  test.each([
    ['interpreted', TIERS.interpreter, 'plain', '0'],
    ['compiled and interpreted', [], 'plain', '2000'],
    ['in several chunks that a collector has compressed', [...FAR_HEAP, ...TIERS.C2], 'collect', '12000'],
    ...heapsOf(jdk).map(([name, flags]) => [`after collections with ${name}`, flags, 'collect', '2000'] as const),
  ])("a virtual thread has its callers and their variables, then its carrier's: %s", async (_, flags, how, rounds) => {
    const client = await stopped(java([...FLAGS, ...flags], 'Virtual', how, rounds));
    const stack = await expectOwnTrace(client);
    const [relay, outer] = [rowOf(stack, 'Virtual.slowRelay'), rowOf(stack, 'Virtual.outer')];
    expect(await client.locals(relay)).toEqual({ last: 'true', text: '"round 0!"', big: '1099511627776' });
    expect(await client.locals(outer)).toMatchObject({ label: '"round 0"' });
    const depths = [];
    for (const row of stack.filter(({ name }) => name === '[java] Virtual.descend').slice(1)) {
      depths.push((await client.locals(row)).depth);
    }
    expect(depths).toEqual(Array.from({ length: 40 }, (_, index) => String(index + 1)));

    expect(stack.slice(0, stack.indexOf(outer)).filter(isThawStub)).toHaveLength(1);
    await client.request('framewright.toggleRawStack');
    expect((await client.stack()).length, 'the frames on the stack').toBeLessThan(stack.length - 30);
  });

  test('so it has in a stripped JVM', async () => {
    await expectOwnTrace(await stopped(java([...FLAGS, strippedJvm(jdk)], 'Virtual', 'plain', '0')));
  });

  test('random pauses of a thread that keeps yielding show no false frame', async () => {
    const client = await stopped(java(FLAGS, 'Virtual', 'busy', '0'));
    const tally = new Tally(falsehoodIn);
    await pauseRandomly(client, 50, async (threadId) => tally.add(await client.stack({ threadId })));
    expect(tally.falsehoods).toEqual([]);
    expect(tally.cutShort.length).toBeLessThanOrEqual(1);
  });

  if (!takesSteps) return;
  test('every instruction of a yield and a return from the heap has the right callers', async () => {
    const client = await stopped(java([...FLAGS, ...TIERS.C2], 'Virtual', 'busy', '20000'));
    const tally = new Tally(falsehoodIn);
    // The scheduler's code lies between the carrier's return from this call and its next.
    const carrier = rowOf(await client.stack(), 'Continuation.run').instructionPointerReference;
    await client.request('setInstructionBreakpoints', {
      breakpoints: [{ instructionReference: carrier, offset: -callLength }],
    });
    await stepThroughRound(client, tally, carrier);
    expect([...tally.falsehoods, ...tally.cutShort]).toEqual([]);
    expect([...tally.tops]).toEqual(
      expect.arrayContaining(['[jvm] Continuation.doYield', expect.stringMatching(/barrier/i)]),
    );
  });
}

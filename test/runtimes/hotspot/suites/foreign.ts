/** Calls through the foreign function API. */
import { expect, test } from 'vitest';
import { Client } from '../../../support/client';
import { stepThroughRound, Tally } from '../busy';
import { expectOwnTrace, javaRows, printedTrace, stopped, TIERS, type Jdk } from '../java';

export function foreignSuite(jdk: Jdk, takesSteps: boolean) {
  const java = jdk.build(['Foreign'], ['-g', '--enable-preview', '--release', String(jdk.release)]);
  const foreign = (flags: string[], how: string, rounds: number) =>
    java(['--enable-preview', '--enable-native-access=ALL-UNNAMED', ...flags], 'Foreign', how, String(rounds));

  test.each([
    ['interpreted', 0],
    ['compiled', 20_000],
  ])('a crash under a downcall, an upcall and a downcall has its %s callers', async (_, rounds) => {
    const client = await Client.stoppedAt(foreign([], 'w', rounds));
    const stack = await expectOwnTrace(client);
    expect(stack[0].name).toBe('store');
    // It lives in a register, which Java code overwrites.
    expect(await client.locals(stack.find(({ name }) => name === 'foreign_call_back'))).toMatchObject({ kept: '11' });
  });

  test('a crash that wrecks the native frames has them too', async () => {
    const client = await Client.stoppedAt(foreign([], 's', 0));
    expect(javaRows(await client.stack())).toEqual(await printedTrace(client));
  });

  if (!takesSteps) return;
  test('every instruction of a downcall and an upcall has the right callers', async () => {
    const client = await stopped(foreign(TIERS.C2, 'm', 20_000));
    const calls = /^(Native.mark |(Foreign.inner )?Foreign.outer )?Foreign.main$/;
    const tally = new Tally((stack) => {
      const names = javaRows(stack).map((row) => row.split(' ')[0]);
      const ours = names.filter((name) => /^(Native|Foreign)\./.test(name)).join(' ');
      return calls.test(ours) ? undefined : `the calls are ${ours}`;
    });
    await stepThroughRound(client, tally);
    expect([...tally.falsehoods, ...tally.cutShort]).toEqual([]);
    expect([...tally.tops]).toEqual(expect.arrayContaining(['[jvm] nep_invoker_blob', '[jvm] upcall_stub']));
  });
}

/** The names and states of real threads, and their deadlocks, against the report of the JVM's ThreadMXBean. */
import { expect, test } from 'vitest';
import type { Client } from '../../../support/client';
import { printedTrace, stopped, TIERS, type Jdk } from '../java';
import { coreOf, statusesOf, threadsOf } from '../threads';
import { heapsOf, SHENANDOAH } from './collectors';

const SLEEPER = 'a sleeper whose name is long, and größer';

const STATUSES = {
  main: '',
  [SLEEPER]: 'sleeping',
  joiner: `waits for ${SLEEPER}`,
  parker: 'parked',
  latched: 'parked on a CountDownLatch',
  waiter: 'in Object.wait',
  notified: 'waits for the monitor of an Object, held by main',
  latecomer: 'waits for the monitor of class Waits, held by main',
  heir: 'waits for a ReentrantLock, held by quitter, which has ended',
  'monitors left': 'deadlock: waits for the monitor of a Waits$Account, held by monitors right',
  'locks left': 'deadlock: waits for a ReentrantReadWriteLock, held by locks right',
  'timed left': 'waits for a ReentrantLock, held by timed right',
};

/** The words by which each of Java's states may be told. */
const WORDS: Record<string, RegExp> = {
  RUNNABLE: /^$/,
  BLOCKED: /waits for the monitor of/,
  WAITING: /^(in Object\.wait|parked|(deadlock: )?waits for (?!the monitor))/,
  TIMED_WAITING: /^(sleeping|in Object\.wait|parked|waits for (?!the monitor))/,
};

async function expectOwnReport(client: Client, output: string) {
  const lines = output.split(/\r?\n/).map((line) => line.split('|'));
  const statuses = statusesOf(await threadsOf(client));
  expect(statuses).toMatchObject(STATUSES);
  const reported = lines.filter(([kind]) => kind === 'thread');
  expect(reported.length).toBeGreaterThan(Object.keys(STATUSES).length);
  for (const [, name, state, owner] of reported) {
    // The JDK's own threads may wake at any moment.
    if (/^[A-Z]/.test(name)) expect(statuses).toHaveProperty([name]);
    else expect(statuses[name], name).toMatch(WORDS[state]);
    expect(/held by ([^,]*)/.exec(statuses[name])?.[1] ?? 'null', name).toBe(owner);
  }
  // The JVM also counts the waits that will give up.
  const deadlocked = lines.filter(([kind, name]) => kind === 'deadlocked' && !name.startsWith('timed'));
  const marked = Object.keys(statuses).filter((name) => statuses[name].startsWith('deadlock'));
  expect(marked.sort()).toEqual(deadlocked.map(([, name]) => name).sort());
  expect(client.output().match(/^Deadlock:/gm)).toHaveLength(3);
}

/** The options for the other way in which a JDK can note who holds a lock. */
function lockingOf({ release }: Jdk): [string, string[]][] {
  if (release === 21) return [['lightweight locks', ['-XX:+UnlockExperimentalVMOptions', '-XX:LockingMode=2']]];
  return release === 25 ? [['locks in frames', ['-XX:LockingMode=1']]] : [];
}

export function waitSuite(jdk: Jdk, triesCollectors: boolean) {
  const java = jdk.build(['Waits']);

  test('threads have their Java names, their waits and their deadlocks, live and in a core', async () => {
    const client = await stopped(java(['-XX:+UseSerialGC'], 'Waits'));
    await printedTrace(client);
    const report = client.output('stdout');
    await expectOwnReport(client, report);
    if (!jdk.isEmulated) await expectOwnReport(await coreOf(client, jdk), report);

    await client.move('continue');
    const later = await threadsOf(client);
    expect([...later.keys()]).not.toContain(SLEEPER);
    expect([...later.values()].find(({ status }) => status === 'sleeping')!.name).toContain('renamed');
    expect(await client.problems()).toEqual([]);
  });

  // JDK 11 does not tell where its ZGC has moved an object.
  const collectors = triesCollectors && jdk.release > 11 ? [SHENANDOAH, ...heapsOf(jdk)] : [];
  test.each([...lockingOf(jdk), ...collectors])('so they have with %s', async (_, flags) => {
    const client = await stopped(java([...TIERS.C1, ...flags], 'Waits'));
    await printedTrace(client);
    await expectOwnReport(client, client.output('stdout'));
  });
}

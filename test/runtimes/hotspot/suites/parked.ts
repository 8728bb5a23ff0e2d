/** Virtual threads that are on no carrier, against the JVM's own dump. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect, test } from 'vitest';
import type { Client } from '../../../support/client';
import { scratch } from '../../../support/files';
import { isNamed } from '../../../versions/chosen';
import { pauseRandomly } from '../busy';
import { interpreted, rowOf, stopped, TIERS, type Jdk } from '../java';
import { callsOf, virtualThreadsIn } from '../thread-dump';
import { coreOf, statusesOf, threadsOf } from '../threads';
import { heapsOf, MOVED, SHENANDOAH } from './collectors';

const FLAGS = ['--enable-native-access=ALL-UNNAMED', interpreted('slow*')];
/** In a heap at a low address, compressing a reference would change nothing. */
const FAR_HEAP = ['-XX:+UseG1GC', '-XX:HeapBaseMinAddress=64g'];
const CARRIER = expect.stringMatching(/^waits for a ReentrantLock, held by .*ForkJoinPool-1-worker-\d+$/);

const STATUSES = {
  deep: 'parked on a CountDownLatch',
  'in an executor': 'parked on a CountDownLatch',
  'in a pool': 'parked on a CountDownLatch',
  'idle in a pool': 'parked on a Condition',
  subtask: 'parked',
  'nested subtask': 'parked on a CountDownLatch',
  'locks left': 'deadlock: waits for a ReentrantLock, held by locks right',
  'locks right': 'deadlock: waits for a ReentrantLock, held by locks left',
  'timed left': 'waits for a ReentrantLock, held by timed right',
  'behind the stopper': CARRIER,
};

const MONITOR_DEADLOCK = {
  'monitors left': 'deadlock: waits for the monitor of a Waits$Account, held by monitors right',
  'monitors right': 'deadlock: waits for the monitor of a Waits$Account, held by monitors left',
};

const MONITOR_STATUSES = {
  ...MONITOR_DEADLOCK,
  'virtual contender': 'waits for the monitor of a Waits$Account, held by holder',
  'real contender': 'waits for the monitor of a Waits$Account, held by holder',
  waiter: 'in Object.wait',
  "at a method's entry": expect.stringMatching(/^waits for the monitor of class Parked, held by .*ForkJoinPool/),
};

const dumpForm = (stack: DAP.StackFrame[]) =>
  callsOf(
    stack.map(({ name, source, line, presentationHint }) => ({
      ...{ name, file: source?.name, line },
      isDimmed: presentationHint === 'subtle',
    })),
  );

async function expectOwnDump(client: Client, dump: string, { release }: Jdk) {
  const threads = await threadsOf(client);
  const statuses = statusesOf(threads);
  expect(statuses).toMatchObject({ ...STATUSES, ...(release >= 25 && MONITOR_STATUSES) });
  expect(Object.values(statuses).filter((status) => status === 'runs stopper')).toHaveLength(1);

  const dumped = virtualThreadsIn(readFileSync(dump, 'utf8')).filter(({ name }) => !name.startsWith('stopper'));
  const listed = [...threads.values()].filter(({ name }) => /^[^(]*[ []#\d+/.test(name));
  const shown = [];
  for (const { id, name } of listed) {
    shown.push({ name: name.replace(/ \(.*/, ''), calls: dumpForm(await client.stack({ threadId: id })) });
  }
  expect(shown).toEqual(dumped);
  expect(listed.find(({ name }) => name.startsWith('VirtualThread[#'))!.status).toBe('sleeping');

  const stack = await client.stack({ threadId: threads.get('deep')!.id });
  expect(stack.find(({ presentationHint }) => presentationHint !== 'subtle')!.name).toBe('[java] Parked.slowPark');
  const idle = await client.stack({ threadId: threads.get('idle in a pool')!.id });
  expect(rowOf(idle, 'LockSupport.park').presentationHint).toBe('subtle');
  expect(rowOf(idle, 'LinkedBlockingQueue.take').presentationHint, 'with no call of ours').toBeUndefined();
  const relay = await client.locals(rowOf(stack, 'Parked.slowRelay'));
  expect(relay).toEqual({ last: 'true', text: '"round 0!"', big: '1099511627776' });
  expect(await client.locals(rowOf(stack, 'Parked.outer'))).toMatchObject({ label: '"round 0"' });
  expect(await client.locals(rowOf(stack, 'Parked.inlined'))).toMatchObject({ seven: '7' });
  const depths = [];
  for (const row of stack.filter(({ name }) => name === '[java] Parked.descend')) {
    depths.push((await client.locals(row)).depth);
  }
  expect(depths).toEqual(Array.from({ length: 31 }, (_, depth) => String(depth)));
  return threads;
}

/** Unless `isThorough`, it leaves out what does not differ between versions. */
export function parkedSuite(jdk: Jdk, isThorough: boolean) {
  const java = jdk.build(['Waits', 'Parked']);

  async function parked(flags: string[]) {
    const dump = join(scratch(), 'dump.json');
    const client = await stopped(java([...FLAGS, ...flags], 'Parked', 'all', dump));
    return { client, dump, threads: await expectOwnDump(client, dump, jdk) };
  }

  test('virtual threads on no carrier have their stacks and their waits, live, in a core, and once moved', async () => {
    const { client, dump, threads } = await parked([...FAR_HEAP, ...TIERS.C2]);
    await expectOwnDump(await coreOf(client, jdk), dump, jdk);
    const deep = threads.get('deep')!;
    await expect(client.request('next', { threadId: deep.id })).rejects.toThrow('cannot be stepped');

    await client.move('continue');
    expect((await expectOwnDump(client, dump, jdk)).get('deep')!.id).toBe(deep.id);

    await client.breakIn('G1FullCollector::phase4_do_compaction');
    await client.move('continue');
    const names = [...(await threadsOf(client)).values()].map(({ name }) => name);
    expect(names.filter((name) => /[ []#\d|waits for the monitor/.test(name))).toEqual([]);
    expect(names).toContain('Virtual threads are not known while the JVM collects garbage');
    expect(await client.problems()).toEqual([]);
  });

  test.each(heapsOf(jdk))('so they have with %s', (_, flags) => parked(flags));

  if (!isThorough) return;
  test.each<[string, string[]]>([
    ['the interpreter', [...TIERS.interpreter, '-XX:+UseSerialGC']],
    ['C1', [...TIERS.C1, '-XX:+UseParallelGC', '-XX:-UseCompressedOops']],
    SHENANDOAH,
  ])('so they have with %s', (_, flags) => parked(flags));

  const collectors: [string, string[]][] = [['G1', ['-XX:+UseG1GC']], SHENANDOAH, ...heapsOf(jdk)];
  test.each(isNamed ? collectors : heapsOf(jdk).slice(0, 1))(
    'with %s, random pauses show no false row or value',
    async (_, flags) => {
      const client = await stopped(java([...FLAGS, ...flags], 'Parked', 'churn'));
      let judged = 0;
      await pauseRandomly(client, isNamed ? 40 : 5, async () => {
        const threads = await threadsOf(client);
        expect([...threads.keys()].filter((name) => name.includes('damaged'))).toEqual([]);
        for (const [name, { id }] of [...threads].filter(([name]) => name.startsWith('churner'))) {
          const stack = await client.stack({ threadId: id });
          if (stack[0].name.startsWith('No calls')) continue;
          const own = dumpForm(stack).filter(
            (call) => !/^(Virtual)?Thread\.|^System\$|^LockSupport|^VirtualThreads/.test(call),
          );
          expect(own.map((call) => call.split(' ')[0]).join()).toMatch(/^(Parked.sink,){4}Parked.lambda\$churn\$\d+$/);
          expect([`"${name}"`, MOVED]).toContain((await client.locals(rowOf(stack, 'Parked.sink'))).label);
          judged++;
        }
      });
      expect(judged).toBeGreaterThan(0);
    },
  );

  test('of a crowd, a few are listed and the rest counted, and any is found by its name or its id', async () => {
    const client = await stopped(java([...FLAGS, '-Xmx64m'], 'Parked', 'crowd', '3000'));
    const names = [...(await threadsOf(client)).keys()];
    const listed = names.filter((name) => /^(member|monitors) /.test(name)).length;
    expect(listed).toBe(100);
    expect(names).toContain(`${(jdk.release >= 25 ? 3002 : 3000) - listed} more virtual threads…`);
    const found = await client.type('info logical-threads member 2999');
    const [, id] = /^member 2999 (#\d+) \(parked on a CountDownLatch\)$/.exec(found)!;
    expect(await client.type(`info logical-threads ${id}`)).toBe(found);
    if (jdk.release < 25) return;
    await client.type('info logical-threads monitors left');
    expect(statusesOf(await threadsOf(client))).toMatchObject(MONITOR_DEADLOCK);
  });

  test('a damaged chain of chunks, or list of threads, ends with a row that says so', async () => {
    const opens = ['java.lang', 'java.util.concurrent', 'jdk.internal.vm'].map(
      (name) => `--add-opens=java.base/${name}=ALL-UNNAMED`,
    );
    // With one hash for all objects, the set of threads becomes a tree.
    const oneHash = ['-XX:+UnlockExperimentalVMOptions', '-XX:hashCode=2', '-XX:+UseSerialGC', '-Xmx64m'];
    const client = await stopped(java([...FLAGS, ...opens, ...oneHash], 'Parked', 'damaged'));
    const threads = await threadsOf(client);
    expect([...threads.keys()].filter((name) => name.startsWith('member '))).toHaveLength(30);
    expect([...threads.keys()].at(-1)).toBe('The list of virtual threads is damaged');
    const callsIn = (name: string) => client.names({ threadId: threads.get(name)!.id });
    const whole = await callsIn('whole');
    expect(whole.at(-1)).toBe('[java] Continuation.enter');
    for (const name of ['cyclic', 'cut', 'overrun']) {
      const calls = await callsIn(name);
      expect(calls.pop(), name).toBe('Java frames are missing here: their memory is damaged');
      expect(calls, name).toEqual(whole.slice(0, calls.length));
      expect(calls, name).toContain('[java] Parked.slowPark');
    }
    expect(await client.problems()).toEqual([]);
  });
}

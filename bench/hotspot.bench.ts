import { test } from 'vitest';
import { BUSY_FLAGS, pauseRandomly, stepThroughRound, Tally, WARM } from '../test/runtimes/hotspot/busy';
import { defaultJdk, stopped, TIERS } from '../test/runtimes/hotspot/java';
import { Client } from '../test/support/client';
import { startReady } from '../test/support/processes';

const jdk = defaultJdk();
const { java } = jdk;
const waiting = jdk.build(['Waits']);
const parked = jdk.build(['Waits', 'Parked']);
const PAGE = { levels: 20 };

async function timed(times: number[], work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  times.push(performance.now() - start);
}

function printTimes(name: string, times: number[]) {
  const at = (share: number) => times.toSorted((a, b) => a - b)[Math.ceil(share * times.length) - 1].toFixed(1);
  console.log(`${name}: median ${at(0.5)} ms, 95% ${at(0.95)} ms, worst ${at(1)} ms, of ${times.length}`);
}

function printTally(name: string, { stacks, cutShort, falsehoods, uncertain }: Tally) {
  const counts = `${stacks - cutShort.length} reach the root, ${falsehoods.length} false, ${uncertain} with an uncertain line`;
  console.log(`${name}: of ${stacks} stacks, ${counts}`, ...[...cutShort, ...falsehoods].map((text) => `\n${text}`));
}

test('Java: the first page of a session', async () => {
  const times: number[] = [];
  for (let session = 0; session < 7; session++) {
    const client = await stopped(java([], 'Stacks', 'nested'));
    await timed(times, () => client.stack(PAGE));
    await client.request('disconnect');
  }
  printTimes('Java, first page', times);
});

test('Java: the first page after attaching, which has to read all tables', async () => {
  const { program, args, cwd } = java([], 'Stacks', 'sleep');
  const { pid } = await startReady(program, args, / end/);
  const times: number[] = [];
  for (let session = 0; session < 7; session++) {
    const client = await Client.stoppedAt({ processId: pid, stopAtConnect: true, cwd });
    const { threads } = await client.request('threads');
    const threadId = threads.find(({ name }) => name.startsWith('sleeper')).id;
    await timed(times, () => client.stack({ threadId, ...PAGE }));
    await client.request('disconnect');
  }
  printTimes('Java, first page after attaching', times);
});

test('Java: 200 random pauses', async () => {
  const client = await stopped(java(BUSY_FLAGS, 'Busy', '0', '9'));
  await client.stack();
  const [tally, times] = [new Tally(), [] as number[]];
  await pauseRandomly(client, 200, async (threadId) => {
    await timed(times, () => client.stack({ threadId, ...PAGE }));
    tally.add(await client.stack({ threadId }));
  });
  printTimes('Java, later pages', times);
  printTally('Java, pauses', tally);
});

test.each(Object.entries(TIERS))('Java: every instruction of a round, %s', async (tier, flags) => {
  const client = await stopped(java([...flags, ...BUSY_FLAGS], 'Busy', WARM, '2'));
  printTally(`Java, single steps, ${tier}`, await stepThroughRound(client));
});

/** A step in C, with the requests that an editor then makes. */
async function timeSteps(name: string, client: Client) {
  const [first, times]: number[][] = [[], []];
  await timed(first, () => client.request('threads'));
  for (let step = 0; step < 15; step++) {
    await client.move('continue');
    await timed(times, async () => {
      await client.move('stepOut');
      await client.request('threads');
      await client.stack(PAGE);
    });
  }
  printTimes(`${name}, the first list`, first);
  printTimes(`${name}, a step`, times);
}

test.each([20, 1000])('Java: a step among %d real threads', async (count) => {
  await timeSteps(`Java, ${count} real threads`, await stopped(waiting([], 'Waits', String(count))));
});

test.each(jdk.release < 21 ? [] : [100, 100_000])('Java: a step among %d virtual threads', async (count) => {
  const client = await stopped(parked(['-Xmx1g', '-XX:+UseG1GC'], 'Parked', 'crowd', String(count)));
  await timeSteps(`Java, ${count} virtual threads`, client);
  for (const [what, text] of Object.entries({ names: `member ${count - 1}`, stacks: 'no such method' })) {
    const times: number[] = [];
    await client.move('continue');
    await timed(times, () => client.type(`info logical-threads ${text}`));
    // A search announces the stop again, for the editor to show its list.
    await client.stopped();
    printTimes(`Java, ${count} virtual threads, a search of their ${what}`, times);
  }
});

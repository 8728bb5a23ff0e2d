import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, lineOf } from '../support/files';
import { showUnwinders } from '../support/stub';

const source = fixture('spin.c');
const line = lineOf(source, 'tick');
const bursts = Number(process.env.FRAMEWRIGHT_WALK_BURSTS ?? 400);

/** Each takes a small number to choose by, and one of the latest ids, which may be stale. */
const REQUESTS: ((choice: number, id: number) => [string, object])[] = [
  ...['continue', 'pause', 'next', 'stepIn', 'stepOut'].map((command) => (): [string, object] => [
    command,
    { threadId: 1 },
  ]),
  (choice) => ['pause', { threadId: choice }],
  (choice) => ['next', { threadId: choice % 5, granularity: 'instruction' }],
  () => ['threads', {}],
  (choice) => ['stackTrace', { threadId: choice % 5, startFrame: choice % 3, levels: choice % 4 }],
  () => ['stackTrace', { threadId: 1 }],
  (_, id) => ['scopes', { frameId: id }],
  (_, id) => ['variables', { variablesReference: id }],
  (_, id) => ['source', { sourceReference: id }],
  (choice, id) => [
    'evaluate',
    { expression: ['ticks', 'bt', 'up', '*0'][choice % 4], context: choice % 2 ? 'repl' : 'hover', frameId: id },
  ],
  (choice) => [
    'setBreakpoints',
    { source: { path: source }, breakpoints: [[], [{ line }], [{ line, hitCondition: '%2' }]][choice % 3] },
  ],
  (choice) => ['setFunctionBreakpoints', { breakpoints: [[], [{ name: 'usleep' }], [{ name: 'absent' }]][choice % 3] }],
  (choice) => ['cancel', { requestId: choice }],
];

/** The program may stop between the two questions, so they are asked until they match. */
async function expectAgreement(client: Client) {
  const disagreement = async () => {
    const stopped = await client.stack({ threadId: 1, levels: 1 }).then(
      () => true,
      () => false,
    );
    const { result } = await client.request('evaluate', { expression: '-exec info threads', context: 'repl' });
    return stopped === result.includes('(running)') ? `stopped: ${stopped}\n${result}` : undefined;
  };
  await expect.poll(disagreement).toBeUndefined();
  // Keeps the client's search for events short.
  client.events.splice(0, Infinity, ...client.events.filter(({ body }) => body?.category === 'stderr'));
}

test(
  'a random walk of requests gets an answer to each, and ends in step with gdb',
  { timeout: 120_000 + bursts * 100 },
  async () => {
    const client = await Client.stoppedAt(
      { program: compile('spin.c'), frameFilters: [showUnwinders()] },
      { markers: [source, 'tick'] },
    );
    const step = fc.tuple(fc.constantFrom(...REQUESTS), fc.nat(11));
    let latestId = 1;
    let successes = 0;
    let count = 0;
    for (const burst of fc.sample(fc.array(step, { minLength: 1, maxLength: 5 }), { seed: 8, numRuns: bursts })) {
      const answers = await Promise.allSettled(
        burst.map(([make, choice]) => client.request(...make(choice, latestId - (choice >> 2)))),
      );
      for (const answer of answers) {
        if (answer.status === 'rejected')
          expect(answer.reason.message).not.toMatch(/undefined|Python|internal|gdb (was|exited)/);
        else successes++;
        const body = answer.status === 'fulfilled' ? answer.value : undefined;
        latestId = body?.stackFrames?.[0]?.id ?? body?.scopes?.[0]?.variablesReference ?? latestId;
      }
      if (++count % 20 === 0) await expectAgreement(client);
    }
    expect(successes).toBeGreaterThan(bursts);

    await client.request('pause', { threadId: 1 });
    await expect.poll(() => client.names({ threadId: 1 }).catch(() => [])).toContain('main');
    client.thread = 1;
    expect(await client.type('info threads')).not.toContain('running');
    expect(await client.problems()).toEqual([]);
    await client.exited;
    expect(client.responses).toBe(client.seq);
  },
);

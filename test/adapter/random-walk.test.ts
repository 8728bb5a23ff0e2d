/**
 * Bursts of random requests, of which each must be answered. FRAMEWRIGHT_WALK_SEED chooses other walks, and
 * FRAMEWRIGHT_WALK_BURSTS longer ones.
 */
import { setTimeout as delay } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { launchOf, source as luaSource } from '../guests/lua-support';
import { guestFixture } from '../guests/node-support';
import { source as pythonSource, withExtension } from '../guests/python-support';
import { markedLine } from '../guests/support';
import { SYSTEM_PYTHON } from '../runtimes/cpython-support';
import { LUAJIT } from '../runtimes/luajit-support';
import { buildAddon, nodePath } from '../runtimes/v8/node';
import { Client } from '../support/client';
import { compile, fixture } from '../support/files';
import { Random } from '../support/random';
import { showUnwinders } from '../support/stub';
import { INTERNAL_WORDS, MortalSession, underOurServer, type Victim } from './deaths-support';

const SEED = Number(process.env.FRAMEWRIGHT_WALK_SEED ?? 8);
const BURSTS = Number(process.env.FRAMEWRIGHT_WALK_BURSTS ?? 400);
/** In the midst of a burst too. That can hit the limits of docs/limits.md, as when the hook host is loading an agent. */
const KILLS_ANYWHERE = process.env.FRAMEWRIGHT_WALK_KILLS === 'anywhere';
const OPTIONS = { timeout: 120_000 + BURSTS * 100 };

/** What the requests are about. */
interface Subject {
  source: string;
  /** A line there that runs again and again. */
  line: number;
  /** A native function that does, too. */
  called: string;
  variable: string;
}

/** `choice` is a small number. `id` is one of the latest ids, and `threadId` that of the last stop; both may be stale. */
type MakeRequest = (choice: number, id: number, threadId: number) => [string, object];

const requestsAbout = ({ source, line, called, variable }: Subject): MakeRequest[] => [
  ...['continue', 'pause', 'next', 'stepIn', 'stepOut'].map((command): MakeRequest => (_choice, _id, threadId) => [
    command,
    { threadId },
  ]),
  (choice) => ['pause', { threadId: choice }],
  (choice) => ['next', { threadId: choice % 5, granularity: 'instruction' }],
  () => ['threads', {}],
  (choice) => ['stackTrace', { threadId: choice % 5, startFrame: choice % 3, levels: choice % 4 }],
  (_choice, _id, threadId) => ['stackTrace', { threadId }],
  (_, id) => ['scopes', { frameId: id }],
  (_, id) => ['variables', { variablesReference: id }],
  (_, id) => ['source', { sourceReference: id }],
  (choice, id) => [
    'evaluate',
    { expression: [variable, 'bt', 'up', '*0'][choice % 4], context: choice % 2 ? 'repl' : 'hover', frameId: id },
  ],
  (_, id) => ['evaluate', { expression: `${variable} + 1`, context: 'watch', frameId: id }],
  (choice) => [
    'setBreakpoints',
    { source: { path: source }, breakpoints: [[], [{ line }], [{ line, hitCondition: '%2' }]][choice % 3] },
  ],
  (choice) => ['setFunctionBreakpoints', { breakpoints: [[], [{ name: called }], [{ name: 'absent' }]][choice % 3] }],
  (choice) => ['cancel', { requestId: choice }],
];

const lastStopped = (client: Client): number =>
  client.events.findLast(({ event }) => event === 'stopped')?.body.threadId ?? client.thread;

/** The program may stop between the two questions, so they are asked until they match. */
async function expectAgreement(client: Client) {
  const disagreement = async () => {
    const stopped = await client.stack({ threadId: 1, levels: 1 }).then(
      () => true,
      () => false,
    );
    const { result } = await client
      .request('evaluate', { expression: '-exec info threads', context: 'repl' })
      .catch((error: Error) => {
        // gdb is not asked in the middle of a step, and a server answers nothing while its program runs.
        expect(error.message).toMatch(/is running|middle of a step/);
        return { result: '(running)' };
      });
    return stopped === result.includes('(running)') ? `stopped: ${stopped}\n${result}` : undefined;
  };
  await expect.poll(disagreement).toBeUndefined();
  // Keeps the client's search for events short.
  client.thread = lastStopped(client);
  const isKept = ({ event }: Client['events'][0]) => event === 'process' || event === 'output';
  client.events.splice(0, Infinity, ...client.events.filter(isKept));
}

/** `midst` is called for each burst, once that has been sent. */
async function walk(
  client: Client,
  subject: Subject,
  { bursts, seed }: { bursts: number; seed: number },
  midst?: (count: number) => Promise<void>,
) {
  const step = fc.tuple(fc.constantFrom(...requestsAbout(subject)), fc.nat(11));
  let latestId = 1;
  let successes = 0;
  let count = 0;
  console.log(`The walk has the seed ${SEED}.`);
  for (const burst of fc.sample(fc.array(step, { minLength: 1, maxLength: 5 }), { seed, numRuns: bursts })) {
    const threadId = lastStopped(client);
    const answers = Promise.allSettled(
      burst.map(([make, choice]) => client.request(...make(choice, latestId - (choice >> 2), threadId))),
    );
    count++;
    await midst?.(count);
    for (const answer of await answers) {
      if (answer.status === 'rejected') expect(answer.reason.message).not.toMatch(INTERNAL_WORDS);
      else successes++;
      const body = answer.status === 'fulfilled' ? answer.value : undefined;
      latestId = body?.stackFrames?.[0]?.id ?? body?.scopes?.[0]?.variablesReference ?? latestId;
    }
    if (count % 20 === 0 && count < bursts) await expectAgreement(client);
  }
  return successes;
}

async function expectPause(client: Client) {
  const names = async () => {
    await client.request('pause', { threadId: 1 });
    return client.names({ threadId: 1 }).catch(() => []);
  };
  await expect.poll(names).not.toEqual([]);
  const listed = await client.request('evaluate', { expression: '-exec info threads', context: 'repl' }).then(
    ({ result }) => result,
    // The list ends early at a child that was killed, until the next move makes gdb drop that.
    ({ message }) => (expect(message).toContain('No such process'), message),
  );
  expect(listed).not.toContain('running');
}

const SPIN: Subject = {
  source: fixture('spin.c'),
  line: markedLine(fixture('spin.c'), 'tick'),
  called: 'usleep',
  variable: 'ticks',
};

test('a random walk of requests gets an answer to each, and ends in step with gdb', OPTIONS, async () => {
  const client = await Client.stoppedAt(
    { program: compile('spin.c'), frameFilters: [showUnwinders()] },
    { markers: [SPIN.source, 'tick'] },
  );
  expect(await walk(client, SPIN, { bursts: BURSTS, seed: SEED })).toBeGreaterThan(BURSTS);
  await expectPause(client);
  expect(await client.names({ threadId: 1 })).toContain('main');
  expect(await client.problems()).toEqual([]);
  await client.exited;
  expect(client.responses).toBe(client.seq);
});

interface Scene extends Omit<Subject, 'line'> {
  launch(): object | Promise<object>;
  /** Those whose death the session outlives, and those of which one ends it. */
  spared: Victim[];
  fatal: Victim[];
}

const ENDLESS = { WALK_TRACE: '/dev/null', WALK_ROUNDS: '1000000000' };
const endless = (launch: { env?: object }) => ({ ...launch, env: { ...launch.env, ...ENDLESS } });
const IN_SCRIPT = {
  called: 'measure',
  variable: 'n',
  spared: ['host'],
  fatal: ['program', 'gdb', 'adapter'],
} satisfies Partial<Scene>;

const SCENES: Record<string, Scene> = {
  Python: {
    ...IN_SCRIPT,
    source: pythonSource('walk.py'),
    launch() {
      const python = withExtension(SYSTEM_PYTHON);
      python.build('walker.c');
      return endless(python.launch('walk.py'));
    },
  },
  LuaJIT: {
    ...IN_SCRIPT,
    source: luaSource('walk.lua'),
    launch: () => endless(launchOf(LUAJIT, 'walk.lua')),
  },
  Node: {
    ...IN_SCRIPT,
    source: guestFixture('walk.cjs'),
    launch: () => {
      const env = { ADDON: buildAddon(guestFixture('walker.c')), ...ENDLESS };
      return { program: nodePath(22), args: [guestFixture('walk.cjs')], env };
    },
  },
  'followed children': {
    ...IN_SCRIPT,
    source: fixture('deaths/brood.py'),
    called: 'clock_nanosleep',
    variable: 'turns',
    spared: ['host', 'child'],
    launch: () => ({ program: fixture('deaths/brood.py'), interpreter: SYSTEM_PYTHON.program }),
  },
  'our server': {
    ...SPIN,
    spared: [],
    fatal: ['server', 'gdb', 'adapter'],
    launch: () => underOurServer(compile('spin.c', ['-DTAKE_SIGINT'])),
  },
};

// Node is slow to load, and so is left to the longer runs.
const CHOSEN = Object.entries(SCENES).filter(([name]) => name !== 'Node' || process.env.FRAMEWRIGHT_WALK_BURSTS);

test.each(CHOSEN)('a walk with %s outlives some deaths, and ends cleanly at another', OPTIONS, async (name, scene) => {
  const random = new Random(SEED + name.length);
  const session = new MortalSession();
  const { client, cwd } = session;
  const subject = { ...scene, line: markedLine(scene.source, 'tick') };
  await client.launch({ ...(await scene.launch()), cwd });
  await client.setBreakpoints(subject.source, [{ line: subject.line }]);
  await client.request('configurationDone');
  await client.stopped();

  const killSpared = () => scene.spared.length > 0 && session.kill(random.pick(scene.spared));
  const bursts = Math.ceil(BURSTS / 20);
  for (const seed of [SEED, -SEED]) {
    const fatefulBurst = KILLS_ANYWHERE ? 1 + random.below(bursts) : undefined;
    const successes = await walk(client, subject, { bursts, seed }, async (count) => {
      // The delays spread a burst's successor, and any death, over the work that it causes.
      await delay(random.below(20));
      if (count === fatefulBurst) killSpared();
    });
    expect(successes).toBeGreaterThan(bursts / 2);
    await expectPause(client);
    if (seed === SEED) killSpared();
  }
  expect(client.output('stderr')).not.toMatch(/threw/);

  const victim = random.pick(scene.fatal);
  void client.request(random.pick(['next', 'stepIn', 'stepOut']), { threadId: lastStopped(client) }).catch(String);
  await delay(random.below(20));
  expect(session.kill(victim)).toBe(true);
  // The step may have ended, and while a child stands, its parent's death is noticed only at the next move.
  const isOver = async () => {
    await client.request('continue', { threadId: lastStopped(client) }).catch(String);
    return client.events.some(({ event }) => event === 'terminated');
  };
  const isParent = victim === 'program' && scene.spared.includes('child');
  if (isParent) await expect.poll(isOver).toBe(true);
  await session.expectEnd(victim, isParent);
});

/** luajit-coroutines.live.ts has the other builds. */
import { expect, test } from 'vitest';
import { runWithMarks } from '../guests/support';
import { Client } from '../support/client';
import { compile } from '../support/files';
import { listed, nameOf, testCoroutines } from './luajit-coroutines';
import { INCLUDE_LUAJIT, luajit, LUAJIT, script } from './luajit-support';
import { nthPrinted } from './two-runtimes-support';

const UNFINISHED = 'The search for coroutines is unfinished…';

const names = async (client: Client) => (await listed(client)).map(nameOf);

async function stopInCrowd(coroutines: number, tables: number) {
  const launch = luajit(script('crowd.lua'), `${coroutines}`, `${tables}`);
  const client = await Client.stoppedAt(launch, { functions: ['native_stop'] });
  return { client, old: await nthPrinted<string>(client, 'old') };
}

testCoroutines(LUAJIT);

test('of 5,000 coroutines the newest are listed, and a search finds the oldest by its name or its stack', async () => {
  const { client, old } = await stopInCrowd(5000, 0);
  const first = await names(client);
  expect([first.length, first.at(-1), first.includes(old)]).toEqual([101, 'More coroutines…', false]);
  for (const text of [old, 'rare_wait'])
    expect(await client.type(`info logical-threads ${text}`)).toBe(`${old} function <crowd.lua:15> (suspended)`);
  expect(await client.problems()).toEqual([]);
});

test('a stop reads only part of a large heap and says so, but has the coroutines that the collector has marked', async () => {
  const { client, old } = await stopInCrowd(0, 200_000);
  expect(await names(client)).toEqual([UNFINISHED]);
  await client.type('info logical-threads');
  await client.stopped();
  expect(await names(client)).toEqual([old]);

  await client.move('continue');
  expect(await names(client)).toEqual([old, UNFINISHED]);
  expect(await client.problems()).toEqual([]);
});

test('a program without coroutines lists nothing but its thread, also after steps', async () => {
  const launch = luajit(script('crowd.lua'), '0', '2000', 'none', 'loop');
  const client = await runWithMarks(launch, launch.args[0], 'loop');
  await client.stopped();
  expect(await names(client)).toEqual([]);
  await client.move('next');
  expect(await names(client)).toEqual([]);
  expect(await client.problems()).toEqual([]);
});

test('a damaged coroutine, and a cycle in the list of objects, each get a row that says so', async () => {
  const { client, old } = await stopInCrowd(1, 0);
  await client.move('continue');
  await client.move('continue');
  const [intact, damaged] = await listed(client);
  expect(await client.names({ threadId: intact.id })).toEqual(['[C] yield', '[lua] function <crowd.lua:6>']);
  expect(await client.names({ threadId: damaged.id })).toEqual([expect.stringContaining('cannot be read')]);
  await client.move('continue');
  expect(await names(client)).toEqual([nameOf(intact), old, 'The list of coroutines is damaged']);
  expect(await client.problems()).toEqual([]);
});

test("coroutines are found in a VM that is idle and in another thread's, and go when their VM is closed", async () => {
  const program = compile('luajit/idle.c', [INCLUDE_LUAJIT, '-pthread', '-lluajit-5.1']);
  const client = await Client.stoppedAt({ program }, { functions: ['wait_for_events'] });
  const first = await nthPrinted<string>(client, 'task');
  const [thread, ...others] = await listed(client);
  expect([thread.name, others]).toEqual([
    `${first} function <[string "local request = ... coroutine...."]:0> (suspended)`,
    [],
  ]);
  expect(await client.locals((await client.stack({ threadId: thread.id }))[1])).toMatchObject({ request: '42' });

  await client.move('continue');
  const second = await nthPrinted<string>(client, 'task', 1);
  expect(await names(client)).toEqual([first, second]);
  await client.move('continue');
  expect(await names(client)).toEqual([second]);
  expect(await client.problems()).toEqual([]);
});

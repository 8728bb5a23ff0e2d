import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { python, script, SYSTEM_PYTHON } from './cpython-support';
import { testTasks, testThreadStates } from './cpython-tasks';

testTasks(() => SYSTEM_PYTHON);
testThreadStates(() => SYSTEM_PYTHON, ['live', 'core']);

const AT_STOP = { functions: ['native_stop'] };
const lastThreadOf = async (client: Client) => (await client.request('threads')).threads.at(-1).name;

/** Stops in crowd.py. A recording holds all that the hook reads for a stack and the first tasks. */
async function crowdOf(...args: string[]) {
  const client = await Client.stoppedAt(python(script('crowd.py'), ...args), AT_STOP);
  const { text } = await client.request('framewright.recordStop');
  return { client, read: JSON.stringify(JSON.parse(text).memory).length };
}

test('what is read does not grow with the number of tasks, and a search finds the last', async () => {
  const [few, many] = [await crowdOf('100'), await crowdOf('10000')];
  expect(many.read).toBeLessThan(1.5 * few.read);
  expect(await lastThreadOf(many.client)).toBe('More asyncio tasks…');
  expect(await many.client.type('info logical-threads needle')).toContain('needle (waits for an event)');
});

test('nor, without asyncio, with the number of modules', async () => {
  const [few, many] = [await crowdOf('none', '0'), await crowdOf('none', '5000')];
  expect(many.read).toBeLessThan(1.1 * few.read);
});

test('a stop passes over only so many finished tasks, and a search over all', async () => {
  const client = await Client.stoppedAt(python(script('crowd.py'), '10000', 'done', 'pure'), AT_STOP);
  expect(await lastThreadOf(client)).toBe('The search for asyncio tasks is unfinished…');
  expect(await client.type('info logical-threads needle')).toContain('needle (waits for an event)');
});

test('a damaged set of tasks is said to be so, and costs no awaiter', async () => {
  const client = await Client.stoppedAt(python(script('odd_tasks.py'), 'lost'), AT_STOP);
  expect(await lastThreadOf(client)).toBe('The list of asyncio tasks is damaged');
  expect(await client.names()).toContain('Awaited by Task-1');
});

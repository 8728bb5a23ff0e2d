import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, hookModule, scratch } from '../support/files';
import { descendants, isAlive } from '../support/processes';

const program = compile('spin.c');

const ENDINGS: Record<string, (client: Client) => unknown> = {
  'the client disconnects': (client) => client.request('disconnect'),
  'the client vanishes': (client) => client.adapter.stdin.end(),
  'the adapter gets SIGTERM': (client) => client.adapter.kill('SIGTERM'),
  'the adapter is killed': (client) => client.adapter.kill('SIGKILL'),
};

const SITUATIONS: Record<string, (client: Client) => Promise<unknown>> = {
  running: (client) => client.event('output', ({ output }) => output.includes('spinning')),
  stopped: async (client) => (await client.breakIn('tick'), client.stopped()),
  'in an endless hook': async (client) => {
    await SITUATIONS.stopped(client);
    client.stack().catch(() => undefined);
    await client.event('output', ({ output }) => output.includes('looping'));
  },
};

const cases = Object.keys(ENDINGS).flatMap((ending) => Object.keys(SITUATIONS).map((situation) => [ending, situation]));

test.each(cases)('no process or file stays when %s while %s', async (ending, situation) => {
  const temporary = scratch();
  const filter = hookModule(
    `export default defineFrameFilter({ name: 'loop', filter() { console.log('looping'); for (;;); } });`,
  );
  const client = await Client.run({ program, frameFilters: [filter], hookTimeout: 1e9 }, {}, { TMPDIR: temporary });
  await SITUATIONS[situation](client);
  await expect
    .poll(() => descendants(client.adapter.pid!).some(({ command }) => command.includes('host.js')))
    .toBe(true);
  const started = descendants(client.adapter.pid!);
  expect(started.map(({ command }) => command.trim())).toContain(program);

  await ENDINGS[ending](client);
  await client.exited;
  await expect.poll(() => started.filter(({ pid }) => isAlive(pid))).toEqual([]);
  expect(readdirSync(temporary)).toEqual([]);
});

test('a launch that fails leaves no process, though the client stays', async () => {
  const client = new Client();
  const frameFilters = [hookModule('export default { name: "all", filter: (frames) => frames };')];
  await expect(client.launch({ program, frameFilters, setupCommands: ['nonsense'] })).rejects.toThrow('nonsense');
  await expect.poll(() => descendants(client.adapter.pid!).filter(({ pid }) => isAlive(pid))).toEqual([]);
});

test('a disconnect during the launch answers both requests', async () => {
  const client = new Client();
  await client.request('initialize', { adapterID: 'framewright' });
  const answers = await Promise.allSettled([client.request('launch', { program }), client.request('disconnect')]);
  expect(answers.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
  expect(await client.exited).toEqual([0, null]);
});

test('when gdb dies, the user is told, and the session ends once', async () => {
  const client = await Client.stoppedAt({ program }, { functions: ['tick'] });
  const [gdb] = descendants(client.adapter.pid!);
  process.kill(gdb.pid, 'SIGKILL');
  await client.event('terminated');
  await expect(client.stack()).rejects.toThrow('has ended');
  expect(await client.problems()).toEqual(['gdb was ended by SIGKILL.']);
  expect(client.events.filter(({ event }) => event === 'terminated')).toHaveLength(1);
});

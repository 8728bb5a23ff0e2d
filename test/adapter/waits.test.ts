import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, scratch } from '../support/files';
import { descendants, plainGdb, startServer } from '../support/processes';
import { AARCH64 } from '../support/processors';

// Bound at the start, so that no thread sleeps in the dynamic linker instead.
const program = compile('waits.c', ['-Wl,-z,now']);

const WAITS = {
  waits: '',
  left: 'deadlock: waits for mutex second, held by right',
  right: 'deadlock: waits for mutex first, held by left',
  behind: 'waits for mutex first, held by left',
  self: 'deadlock: waits for mutex own, held by itself',
  timed: 'waits for mutex patient, held by untimed',
  untimed: 'waits for mutex hasty, held by timed',
  joiner: 'deadlock: waits for joinee',
  joinee: 'deadlock: waits for mutex joined, held by joiner',
  robust: 'waits for mutex robust, held by waits',
  inherits: 'waits for mutex inheriting, held by waits',
  orphaned: 'waits for mutex orphan',
  idle: '',
};

/** In the order of `WAITS`. A core has no names of threads, so each is named here, wherever it is mentioned. */
async function statuses(client: Client) {
  const threads = (await client.threads()).map(({ name }) => /^(.*?)(?: \(((?:dead|waits).*)\))?$/.exec(name)!);
  const names = Object.keys(WAITS);
  const named = (text = '') => threads.reduce((all, [, title], index) => all.replace(title, names[index]), text);
  return Object.fromEntries(threads.map(([, , status], index) => [names[index], named(status)]));
}

test('threads say which mutex they wait for and who holds it, and only true cycles are deadlocks', async () => {
  const client = await Client.stoppedAt({ program }, { functions: ['ready'] });
  expect(await statuses(client)).toEqual(WAITS);
  expect((await client.threads())[1].name).toMatch(
    /^left \[\d+\] \(deadlock: waits for mutex second, held by right \[\d+\]\)$/,
  );
  // By now the kernel has restarted each wait.
  await client.move('continue');
  expect(await statuses(client)).toEqual(WAITS);
  expect(client.output('console').match(/^Deadlock:$/gm)).toHaveLength(3);
  expect(await client.names()).toEqual(['ready', 'main']);
  expect(descendants(client.adapter.pid!).filter(({ command }) => command.includes('host.js'))).toEqual([]);
});

test('the same is read from a core', async () => {
  const coreDumpPath = join(scratch(), 'core');
  plainGdb(['break ready', 'run', `generate-core-file ${coreDumpPath}`], [program]);
  expect(await statuses(await Client.stoppedAt({ program, coreDumpPath }))).toEqual(WAITS);
});

test('and through a server', async () => {
  const { address } = await startServer(program);
  const client = await Client.stoppedAt({ program, miDebuggerServerAddress: address }, { functions: ['ready'] });
  expect(await statuses(client)).toEqual(WAITS);
});

test('a deadlock is found on AArch64', async () => {
  const client = await Client.stoppedAt(await AARCH64.launch(AARCH64.compile('deadlock.c')), { functions: ['ready'] });
  const afterMore = async () => (await client.move('continue'), (await client.threads()).map(({ name }) => name));
  await expect
    .poll(afterMore)
    .toEqual([
      expect.not.stringContaining('waits'),
      expect.stringContaining('(deadlock: waits for mutex second, held by '),
      expect.stringContaining('(deadlock: waits for mutex first, held by '),
    ]);
});

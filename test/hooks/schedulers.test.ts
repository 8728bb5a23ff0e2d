import { join } from 'node:path';
import { expect, test } from 'vitest';
import { defineScheduler } from '../../src/api';
import { replay } from '../../src/testing';
import { Client } from '../support/client';
import { compile, fixture, scratch, write } from '../support/files';

const program = compile('spin.c');
const source = fixture('spin.c');

const moduleWith = (hooks: string) =>
  write(
    join(scratch(), 'hook.ts'),
    `import { asyncRows, defineFrameFilter, defineScheduler, followChain } from 'framewright';\nexport default ${hooks};\n`,
  );
const stopWith = (hooks: string, config: object = {}) =>
  Client.stoppedAt({ program, hooks: [moduleWith(hooks)], ...config }, { functions: ['main'] });
const logicalNames = async (client: Client) => (await client.threads()).slice(1).map(({ name }) => name);
const rowsOf = async (client: Client, name: string) =>
  client.names({ threadId: (await client.threads()).find((thread) => thread.name.startsWith(name))!.id });

const MANY = `defineScheduler({ name: 'many', plural: 'jobs', countLogicalThreads: () => 100000,
  *logicalThreads() {
    for (let n = 1; n <= 100000; n++) {
      if (n % 1000 === 0 || n === 5) console.log('made', n);
      yield { key: BigInt(n), name: 'job-' + n, *frames() {
        console.log('frames of', n);
        yield { name: n === 7 ? 'rare_function' : 'work', source: { path: ${JSON.stringify(source)}, line: 2 },
          variables: () => [{ name: 'n', value: String(n) }] };
      } };
    }
  } })`;

test('of 100,000 logical threads only those that are shown are read, and a command finds the others', async () => {
  const client = await stopWith(MANY, { maxLogicalThreads: 4 });
  expect(await logicalNames(client)).toEqual(['job-1', 'job-2', 'job-3', 'job-4', '99996 more jobs…']);
  expect(await rowsOf(client, '99996')).toEqual([expect.stringContaining('info logical-threads TEXT')]);
  expect(await rowsOf(client, 'job-2')).toEqual(['work']);
  await expect.poll(() => client.output().match(/^(made|frames of) \d+/gm)).toEqual(['made 5', 'frames of 2']);

  expect(await client.type('info logical-threads JOB-98765')).toBe('job-98765');
  expect(await client.stopped()).toMatchObject({ threadId: 1, preserveFocusHint: true });
  const [, found, ...others] = await client.threads();
  expect([found.name, others]).toEqual(['job-98765', []]);
  const [row] = await client.stack({ threadId: found.id });
  expect(row).toMatchObject({ name: 'work', line: 2, source: { path: source } });
  expect(await client.locals(row)).toEqual({ n: '98765' });
  expect((await client.evaluate('n', 'hover', row)).result).toBe('98765');
  await expect(client.request('framewright.explainFrame', { frameId: row.id })).rejects.toThrow(/from a scheduler/);
  expect(await client.type('bt', row)).toMatch(/^#0 .* work .*spin.c:2$/);
  expect((await client.request('framewright.stackText', { threadId: found.id })).text).toMatch(/work .*spin.c:2/);

  expect((await client.request('framewright.findThreads', { text: 'job-999' })).text).toBe(
    'job-999\njob-9990\njob-9991\njob-9992\nMore jobs…',
  );
  await client.stopped();
  await client.move('next');
  await expect(client.stack({ threadId: found.id })).rejects.toThrow(`There is no thread ${found.id} at this stop.`);
  const listed = (await client.threads()).slice(1);
  expect(listed).toHaveLength(5);

  await client.request('continue', { threadId: listed[0].id });
  for (const { id } of listed) await client.event('thread', (body) => body.threadId === id && body.reason === 'exited');
  expect((await logicalNames(client)).filter((name) => name.includes('job'))).toEqual([]);
  expect(await client.problems()).toEqual([]);
});

test('a search that no name answers looks at the stacks, and the raw stack has no logical threads', async () => {
  const client = await stopWith(MANY.replaceAll('100000', '300'), { maxLogicalThreads: 1 });
  expect(await client.type('info logical-threads rare_f')).toBe('job-7');
  expect(await client.type('info logical-threads "; shell false')).toBe(
    'No logical thread was found for ""; shell false".',
  );
  expect(await client.type('info logical-threads')).toBe('job-1\n299 more jobs…');
  await client.request('framewright.toggleRawStack');
  expect(await logicalNames(client)).toEqual([]);
});

test('names tell states, an owner is listed with its waiter, and a cycle through real and logical threads is a deadlock', async () => {
  const client = await stopWith(
    `(() => {
    const task = (name, waitsFor) => ({ key: name, name, frames: () => [], status: () => ({ waitsFor: waitsFor() }) });
    const far = (pid) => task('far', () => ({ what: 'the lock', owner: pid }));
    const ping = task('ping', () => ({ owner: pong })), pong = task('pong', () => ({ owner: ping, timed: true }));
    return defineScheduler({ name: 'states', logicalThreads: () => [ping, pong],
      threadStatus: (thread, target) => ({ name: 'Main', state: 'holds the lock', waitsFor: { owner: far(target.pid) } }) });
  })()`,
    { maxLogicalThreads: 1 },
  );
  expect((await client.threads()).map(({ name }) => name.replace(/\d+/, 'N'))).toEqual([
    'spin [N] Main (deadlock: holds the lock; waits for far)',
    'ping (waits for pong)',
    'far (deadlock: waits for the lock, held by spin [N] Main)',
    'pong (waits for ping)',
  ]);
  expect(await rowsOf(client, 'far')).toEqual(['Stack ends: it has no frames']);
});

test('damage ends a list or a stack with a row that says so, and is no fault of the hook', async () => {
  const client = await stopWith(`[
    defineScheduler({ name: 'torn', plural: 'torn ones', *logicalThreads(target) {
      yield { key: 'a', name: 'unreadable', *frames() { yield { name: 'top' }; target.readU8(1n); } };
      yield { key: 'b', name: 'circle', frames: () => followChain(function* () { for (;;) yield* [1, 2].map((key) => ({ key, name: 'f' + key })); }) };
      yield { key: 'c', name: 'wild', registers: () => ({ pc: target.symbol('main') + 4n, sp: 8n }) };
      yield { key: 'd', name: 'lost', registers: () => ({ pc: target.readPointer(1n), sp: 8n }) };
      target.readU8(1n);
    } }),
    defineScheduler({ name: 'round', plural: 'round ones', *logicalThreads() { for (;;) yield { key: 'a', name: 'again', frames: () => [] }; } }),
  ]`);
  expect(await logicalNames(client)).toEqual([
    ...['unreadable', 'circle', 'wild', 'lost', 'again'],
    ...['The list of torn ones is damaged', 'The list of round ones is damaged'],
  ]);
  expect(await rowsOf(client, 'unreadable')).toEqual(['top', 'Stack ends: the rest of it cannot be read']);
  expect(await rowsOf(client, 'circle')).toEqual(['f1', 'f2', 'The chain of waiting calls is cyclic, and ends here']);
  expect(await rowsOf(client, 'wild')).toEqual(['Stack ends: its saved stack pointer 0x8 is not in readable memory']);
  expect(await rowsOf(client, 'lost')).toEqual(['Stack ends: its saved registers cannot be read']);
  expect(await client.names()).toEqual(['main']);
  expect(await client.problems()).toEqual([]);
});

test('a faulty scheduler is named once, and costs only its own threads', async () => {
  const client = await stopWith(
    `[
    defineScheduler({ name: 'nameless', logicalThreads: () => [{ key: 1n }] }),
    defineScheduler({ name: 'empty', logicalThreads: () => [{ key: 1n, name: 'x' }] }),
    defineScheduler({ name: 'late', async logicalThreads() {} }),
    defineScheduler({ name: 'odd', threadStatus: () => ({ state: 7 }) }),
    defineScheduler({ name: 'stuck', threadStatus() { for (;;); } }),
    defineScheduler({ name: 'halves', logicalThreads: () => [{ key: 1n, name: 'half', registers: () => ({ pc: 1n }) }] }),
    defineScheduler({ name: 'good', logicalThreads: () => [{ key: 1n, name: 'fine', frames: () => [{ name: 'f' }] }] }),
  ]`,
    { hookTimeout: 500 },
  );
  expect(await rowsOf(client, 'half')).toEqual(['Stack ends: its saved registers cannot be read']);
  expect(await rowsOf(client, 'fine')).toEqual(['f']);
  await client.move('next');
  expect(await rowsOf(client, 'fine')).toEqual(['f']);
  expect(await client.problems()).toEqual([
    expect.stringMatching(/scheduler "nameless" gave \{ key: 1n \} as a logical thread/),
    expect.stringMatching(/scheduler "empty" .* frames\(\) or registers\(\)/),
    expect.stringMatching(/scheduler "late" returned a promise from logicalThreads/),
    expect.stringMatching(/scheduler "odd" gave a status whose state is 7/),
    expect.stringMatching(/scheduler "stuck" ran for longer than hookTimeout/),
    expect.stringMatching(/scheduler "halves" .* must have pc and sp/),
  ]);
});

test('async callers stand between labels, have variables but no native ones, and are read as far as they are shown', async () => {
  const client = await stopWith(`defineFrameFilter({ name: 'awaits', *filter(frames, target) {
    for (const frame of frames) {
      yield frame;
      yield* asyncRows(frame, () => []);
      yield* asyncRows(frame, function* () {
        yield { key: 1, name: 'caller', variables: () => [{ name: 'x', value: '1' }] };
        yield { key: 2, name: 'gatherer', via: 'gather' };
        console.log('went on');
        target.readU8(1n);
      });
    }
  } })`);
  const [, , caller] = await client.stack({ levels: 3 });
  expect(await client.locals(caller)).toEqual({ x: '1' });
  expect((await client.request('scopes', { frameId: caller.id })).scopes).toHaveLength(1);
  expect(client.output()).not.toContain('went on');
  expect((await client.stack()).map(({ name, presentationHint }) => (presentationHint ? `-- ${name}` : name))).toEqual([
    ...['main', '-- Awaited by', 'caller', '-- gather', 'gatherer'],
    ...['-- The chain of waiting calls is damaged, and ends here', '-- Resumed by'],
  ]);
});

test('a recording replays a scheduler', async () => {
  const hook = `{ name: 'reads', *logicalThreads(target) {
    for (let n = 0; ; n++) yield { key: String(n), name: 'at ' + target.readU8(target.symbol('main') + BigInt(n)), frames: () => [] };
  } }`;
  const client = await stopWith(hook, { maxLogicalThreads: 20 });
  const file = write(join(scratch(), 'stop.recording'), (await client.request('framewright.recordStop')).text);
  const scheduler = defineScheduler({
    name: 'reads',
    *logicalThreads(target) {
      for (let n = 0n; ; n++) yield { key: n, name: `at ${target.readU8(target.symbol('main')! + n)}` };
    },
  });
  const names = replay(file)
    .logicalThreads(scheduler)
    .map(({ name }) => name);
  expect([...names, 'More logical threads…']).toEqual(await logicalNames(client));
});

test('a scheduler that searches memory gets a budget at each stop, and the command goes on from there', async () => {
  const client = await stopWith(`defineScheduler({ name: 'seeker', plural: 'jobs',
    *logicalThreads() {
      for (let slice = 1; ; slice++) {
        if (slice <= 20) console.log('slice', slice);
        if (slice === 10000) yield { key: 1n, name: 'far', frames: () => [{ name: 'work' }] };
        yield 'searching';
      }
    } })`);
  const unfinished = 'The search for jobs is unfinished…';
  const slices = () => client.output().match(/^slice \d+/gm)?.length;
  expect(await logicalNames(client)).toEqual([unfinished]);
  expect(await rowsOf(client, unfinished)).toEqual([expect.stringContaining('"info logical-threads"')]);
  await client.move('next');
  expect(await logicalNames(client)).toEqual([unfinished]);
  await expect.poll(slices).toBe(16 + 1);

  expect(await client.type('info logical-threads')).toBe(unfinished);
  expect(await client.type('info logical-threads')).toBe(`far\n${unfinished}`);
  expect(await rowsOf(client, 'far')).toEqual(['work']);
  expect(await client.problems()).toEqual([]);
});

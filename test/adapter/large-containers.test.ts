/** Pages that lie far into containers which have no index. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, scratch } from '../support/files';

const CPP = fixture('values/large.cpp');
const COUNT = 50_000;
/** The last page and its neighbour, and then both sides of the middle, which come from different ends. */
const STARTS = [49_900, 49_800, 24_900, 25_100];
const program = compile(CPP);

function build(source: string, [compiler, ...flags]: string[]) {
  const output = join(scratch(), 'large');
  execFileSync(compiler, [...flags, '-g', '-o', output, source], { stdio: 'pipe' });
  return output;
}

async function pager(client: Client, name: string) {
  const { variablesReference, indexedVariables } = await client.evaluate(name);
  const filter = indexedVariables ? 'indexed' : 'named';
  return async (start: number, count = 100) =>
    (await client.children(variablesReference, { filter, start, count })).map((row) => `${row.name} ${row.value}`);
}

const numbers = (start: number, count = 100) => Array.from({ length: count }, (_, index) => start + index);
const items = (start: number, count = 100) => numbers(start, count).map((index) => `[${index}] ${index}`);
const entries = (keys: number[]) => keys.map((key) => `[${key}] ${3 * key}`);

async function expectPages(client: Client, sequences: string[], maps: string[]) {
  const order = await pager(client, 'hashed_order');
  for (const name of [...sequences, ...maps, 'hashed']) {
    const page = await pager(client, name);
    for (const start of STARTS) {
      const keys = name === 'hashed' ? (await order(start)).map((row) => Number(row.split(' ')[1])) : numbers(start);
      expect(await page(start), `${name} at ${start}`).toEqual(sequences.includes(name) ? items(start) : entries(keys));
    }
    const range = { filter: name === 'forward' ? 'named' : 'indexed', start: COUNT - 1, count: 1 };
    const [last] = await client.children((await client.evaluate(name)).variablesReference, range);
    expect((await client.evaluate(last.evaluateName!, 'clipboard')).result, last.evaluateName).toBe(last.value);
  }
}

test.each(['libstdc++', 'libc++'])('every page of %s has its own elements', async (library) => {
  const built = library === 'libc++' ? build(CPP, ['clang++', '-stdlib=libc++']) : program;
  const client = await Client.stoppedAt({ program: built, args: [`${COUNT}`] }, { markers: [CPP, 'ready'] });
  await expectPages(client, ['list', 'forward', 'set'], ['map', 'multimap']);
  expect((await client.evaluate('list.back()', 'hover')).result).toBe(`${COUNT - 1}`);
});

test.each(['rustc', '/usr/bin/rustc'])('every page of %s has its own elements', async (compiler) => {
  const source = fixture('values/large.rs');
  const launch = { program: build(source, [compiler]), args: [`${COUNT}`] };
  const client = await Client.stoppedAt(launch, { markers: [source, 'ready'] });
  await expectPages(client, ['list', 'set'], ['map']);
  expect(await client.locals()).toMatchObject({ no_map: 'size=0 {}', no_list: 'size=0 {}' });
});

test('a cycle or a wild link ends the elements with the reason, and none is repeated', async () => {
  const source = fixture('values/damaged.cpp');
  const client = await Client.stoppedAt({ program: compile(source) }, { markers: [source, 'ready'] });
  const page = async (name: string, start: number) => (await pager(client, name))(start);
  const cyclic = '<error> damaged: it leads back to an earlier element';
  expect(await page('short_loop', 0)).toEqual([...items(0, 3), cyclic]);
  expect(await page('long_loop', 2920)).toEqual([...items(2920, 90), cyclic]);
  expect(await page('long_loop', 2_000_000_000)).toEqual([cyclic]);
  expect(await page('cut', 4900)).toEqual(items(4900));
  expect(await page('cut', 1600)).toEqual(['<error> uninitialised or damaged']);
  expect(await page('without_tail', 4900)).toEqual(items(4900));
  expect(await page('tree', 4900)).toEqual([cyclic]);
  expect(await page('tree', 1950)).toEqual([...items(1950, 51), cyclic]);
});

describe("the user's pretty-printer", () => {
  const withPrinter = (...setupCommands: string[]) =>
    Client.stoppedAt(
      { program, args: [`${COUNT}`], setupCommands: [`source ${fixture('values/counted.py')}`, ...setupCommands] },
      { markers: [CPP, 'ready'] },
    );

  test('keeps its words, and is walked again for a page that has been dropped', async () => {
    const client = await withPrinter();
    expect(await client.evaluate('counted')).toMatchObject({ result: 'counted', indexedVariables: COUNT });
    const page = await pager(client, 'counted');
    for (const start of [49_900, 49_800, 5000, 950, 49_900]) expect(await page(start)).toEqual(items(start));
  });

  test('is not walked if it gives any child at once', async () => {
    const client = await withPrinter('set $delay = 1', 'set $is_indexed = 1');
    expect(await (await pager(client, 'counted'))(49_900)).toEqual(items(49_900));
  });

  test('shows progress on a long walk, which other requests pass, and which can be cancelled', async () => {
    const client = await withPrinter('set $delay = 0.001');
    const page = await pager(client, 'counted');
    expect(await page(900)).toEqual(items(900));
    const { progressId: first } = await client.event('progressStart', ({ requestId }) => requestId);
    const update = await client.event('progressUpdate', ({ progressId }) => progressId === first);
    expect(update.percentage).toBeGreaterThan(0);
    await client.event('progressEnd', ({ progressId }) => progressId === first);

    const far = page(49_900).catch(({ message }) => message);
    const { progressId, cancellable } = await client.event('progressStart', ({ requestId }) => requestId);
    expect((await client.evaluate('count')).result).toBe(`${COUNT}`);
    await client.request('cancel', { progressId });
    expect([cancellable, await far]).toEqual([true, 'cancelled']);
    await client.event('progressEnd', (end) => end.progressId === progressId);
    expect(await page(1000)).toEqual(items(1000));

    const overtaken = page(49_900).catch(() => 'failed');
    await client.event('progressStart', ({ requestId }) => requestId);
    expect([await client.runToExit(), await overtaken]).toEqual([0, 'failed']);
  });
});

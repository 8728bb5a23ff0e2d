/** examples/coroutines, against the lines that a program records as it awaits. */
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { describe, expect, test } from 'vitest';
import hook from '../../examples/coroutines/debug/coroutines';
import { replay } from '../../src/testing';
import { Client } from '../support/client';
import { dumpCore } from '../support/cores';
import { copyExample, fixture, scratch, write } from '../support/files';

const cwd = copyExample('coroutines');
const hooks = JSON.parse(readFileSync(join(cwd, '.vscode/settings.json'), 'utf8'))['framewright.hooks'];
const CALLERS = [/^generic/, /^shop::Till::ring$/, /^recursive$/, /^recursive$/, /operator\(\)$/].map((name) =>
  expect.stringMatching(name),
);

function build(compiler: string, ...flags: string[]) {
  const program = join(scratch(), 'chain');
  execFileSync(compiler, ['-std=c++20', '-g', ...flags, `-I${cwd}`, '-o', program, fixture('coroutines.cpp')]);
  return program;
}

/** The rows between the two labels. */
async function callersOf(client: Client) {
  const rows = await client.stack();
  const [start, end] = ['Awaited by', 'Resumed by'].map((label) => rows.findIndex(({ name }) => name === label));
  return start < 0 ? [] : rows.slice(start + 1, end);
}
const namesOf = (rows: DAP.StackFrame[]) => rows.map(({ name }) => name);

test('the example, built by its own task, shows who awaits the crash', async () => {
  execFileSync('sh', ['-c', JSON.parse(readFileSync(join(cwd, '.vscode/tasks.json'), 'utf8')).tasks[0].command], {
    cwd,
  });
  const client = await Client.stoppedAt({ program: join(cwd, 'shop'), cwd, hooks });
  const source = readFileSync(join(cwd, 'shop.cpp'), 'utf8').split('\n');
  const callers = await callersOf(client);
  expect((await client.top()).name).toBe('fetch_price');
  expect(callers.map(({ name, line }) => [name, source[line - 1].trim()])).toEqual([
    ['add_up', 'int price = co_await fetch_price(item);'],
    ['check_out', 'int cents = co_await add_up(basket);'],
  ]);
  expect(await client.locals(callers[0])).toMatchObject({ total: '1650', item: '"saucer"' });
  expect((await client.evaluate('items[1]', 'hover', callers[0])).result).toBe('"cup"');

  const stop = replay(write(join(scratch(), 'stop.json'), (await client.request('framewright.recordStop', {})).text));
  const replayed = stop.filter(hook).find(({ name }) => name === 'add_up');
  expect(replayed?.source?.line).toBe(callers[0].line);
  expect(replayed?.variables?.().find(({ name }) => name === 'total')?.value).toBe('1650');
});

const DAMAGED = ['The chain of waiting calls is damaged, and ends here'];
const ENDS: [fault: string, rows: string[]][] = [
  ['noop', []],
  ['cyclic', ['The chain of waiting calls is cyclic, and ends here']],
  ['unmapped', DAMAGED],
  ['data', DAMAGED],
];

describe.each([
  { compiler: 'g++', continuation: 'continuation', ends: ENDS },
  { compiler: 'clang++', continuation: 'waiter', ends: ENDS.slice(0, 1) },
])('with $compiler, and a member named $continuation', ({ compiler, continuation, ends }) => {
  const program = build(compiler, `-Dcontinuation=${continuation}`);
  const config = { cwd, hooks: [{ ...hooks[0], options: { continuation } }] };
  const recorded = [
    ...spawnSync(program, { cwd: scratch() })
      .stdout.toString()
      .matchAll(/waits at (\d+)/g),
  ];

  test.each(['live', 'on a core'])(
    'each caller has the line of its co_await and what is in scope there, %s',
    async (where) => {
      const target = where === 'live' ? { program } : { coreDumpPath: dumpCore([program], scratch()) };
      const client = await Client.stoppedAt({ ...target, ...config });
      const callers = await callersOf(client);
      expect(await client.names()).toContain('leaf');
      expect(namesOf(callers)).toEqual(CALLERS);
      expect(callers.map(({ line }) => line)).toEqual(recorded.map(([, line]) => Number(line)));

      const [generic, ring, inner, outer] = await Promise.all(callers.map((row) => client.locals(row)));
      expect([generic.value, ring.round, ring.twin, inner.depth, outer.depth]).toEqual(['2.5', '2', '42', '0', '1']);
      expect(Object.keys(inner)).toEqual(['depth', 'large', 'till', 'prices', 'result']);
      const prices = (await client.scope('Locals', callers[2])).find(({ name }) => name === 'prices')!;
      expect(await client.children(prices.variablesReference)).toMatchObject([{ name: '["tea"]', value: '450' }]);
      expect(await client.problems()).toEqual([]);
    },
  );

  test.each(ends)('a chain whose last link is %s ends', async (fault, end) => {
    const client = await Client.stoppedAt({ program, args: [fault], ...config });
    expect(namesOf(await callersOf(client))).toEqual([...CALLERS, ...end]);
  });

  test('optimised code has names, and neither lines nor variables', async () => {
    const optimised = join(scratch(), 'shop');
    execFileSync(compiler, ['-std=c++20', '-g', '-O2', '-o', optimised, 'shop.cpp'], { cwd });
    const client = await Client.stoppedAt({ program: optimised, cwd, hooks });
    const callers = await callersOf(client);
    expect(callers.map(({ name, line }) => [name, line])).toEqual([
      ['add_up', 0],
      ['check_out', 0],
    ]);
    expect(await client.locals(callers[0])).toEqual({});
  });
});

/** Locals keeps a row from one stop to the next while its memory is the same. A watch is always written anew. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, lineOf, scratch } from '../support/files';

const source = fixture('changing.cpp');

function withLibcxx() {
  const program = join(scratch(), 'changing');
  execFileSync('clang++', ['-g', '-std=c++17', '-stdlib=libc++', '-fstandalone-debug', '-o', program, source]);
  return program;
}

async function rowsAndWatches(client: Client) {
  const frame = await client.top();
  const [rows, watches] = [{}, {}] as Record<string, string>[];
  for (const { name, type, value } of await client.scope('Locals', frame)) {
    const watch = await client.evaluate(name, 'watch', frame);
    [rows[name], watches[name]] = [`${type} ${value}`, `${watch.type} ${watch.result}`];
  }
  return { line: frame.line, rows, watches };
}

describe.each([
  ['libstdc++', () => compile(source, ['-std=c++17'])],
  ['libc++', withLibcxx],
])('with %s', (_name, build) => {
  test('a row follows every change to what it shows', async () => {
    const client = await Client.stoppedAt({ program: build() }, { markers: [source, 'first', 'sized'] });
    let now = await rowsAndWatches(client);
    while (now.line !== lineOf(source, 'last')) {
      const before = now;
      await client.move('next');
      now = await rowsAndWatches(client);
      expect(now.watches, `line ${before.line} changes a value`).not.toEqual(before.watches);
      expect(now.rows, `after line ${before.line}`).toEqual(now.watches);
    }
    for (const count of [2, 3, 2]) {
      await client.move('continue');
      const { rows, watches } = await rowsAndWatches(client);
      expect(rows).toEqual(watches);
      expect(rows.count).toBe(`int ${count}`);
    }
  });
});

test('a row that is kept can be expanded and set, and follows the display settings', async () => {
  const client = await Client.stoppedAt({ program: compile(source, ['-std=c++17']) }, { markers: [source, 'first'] });
  await client.locals();
  await client.move('next');
  const { variablesReference } = await client.variable('items');
  await client.request('setVariable', { variablesReference, name: '[1]', value: '26' });
  expect((await client.locals()).items).toBe('size=2 {1, 26}');
  await client.type('set output-radix 16');
  expect((await client.locals()).items).toBe('size=2 {0x1, 0x1a}');
});

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, lineOf, scratch } from '../support/files';

const program = compile('raises.cpp');
const lineAt = (marker: string) => lineOf(fixture('raises.cpp'), marker);

async function stoppedWith(config: object, ...filters: string[]) {
  const client = new Client();
  await client.launch(config);
  await client.request('setExceptionBreakpoints', { filters });
  await client.request('configurationDone');
  await client.stopped();
  return client;
}

const infoOf = (client: Client, threadId = client.thread) => client.request('exceptionInfo', { threadId });

test('a thread that did not crash has no exception', async () => {
  const library = compile('core-library.c', ['-shared', '-fPIC']);
  const client = await stoppedWith({ program: compile('core-program.c', [library]) });
  expect(await infoOf(client, 1)).toMatchObject({ exceptionId: 'SIGSEGV' });
  await expect(infoOf(client, 2)).rejects.toThrow('Thread 2 did not stop for a signal or an exception');
});

test.each([
  ['throw', ['cpp_throw'], 'std::runtime_error', 'Thrown: "disk "é" is full"'],
  ['throw', [], 'std::runtime_error', 'Not caught: "disk "é" is full"'],
  ['at', ['cpp_throw'], 'std::out_of_range', expect.stringMatching(/^Thrown: "vector::_M_range_check/)],
  ['assert', [], 'SIGABRT', expect.stringContaining('Assertion `argc == 9 && "no way"\' failed.')],
])("%s with %j is explained at the user's line", async (how, filters, exceptionId, description) => {
  const client = await stoppedWith({ program, args: [how] }, ...filters);
  expect(await infoOf(client)).toMatchObject({ exceptionId, description });
  const stack = await client.stack();
  const usersRow = { name: 'main', line: lineAt(how) };
  expect(stack.find(({ presentationHint }) => presentationHint !== 'subtle')).toMatchObject(usersRow);
  expect(stack.find(({ source }) => source!.presentationHint !== 'deemphasize')).toMatchObject(usersRow);
});

test("an exception's message is not cut where gdb cuts strings", async () => {
  const client = await stoppedWith({ program, args: ['long'] }, 'cpp_throw');
  expect((await infoOf(client)).description).toBe(`Thrown: "${'x'.repeat(1000)}"`);
});

test('a plain abort has no message', async () => {
  const client = await stoppedWith({ program, args: ['abort'] });
  expect((await infoOf(client)).description).toMatch(/^Aborted, sent by process \d+\.$/);
});

test('a stack without any source is not dimmed, so that the client has a row to show the exception on', async () => {
  const client = await stoppedWith({ program: compile('crash.c', ['-g0']), args: ['abort'] });
  expect((await client.stack()).filter(({ presentationHint }) => presentationHint)).toEqual([]);
});

test.each(['2015', '2021'])('each failing Rust test has its own message, in edition %s', async (edition) => {
  const tests = join(scratch(), 'tests');
  execFileSync('rustc', ['-g', '--test', '--edition', edition, '-o', tests, fixture('failing-tests.rs')]);
  const client = await stoppedWith({ program: tests, args: ['--test-threads=1'] }, 'rust_panic');
  expect((await client.stack()).find(({ source }) => source!.presentationHint !== 'deemphasize')).toMatchObject({
    line: lineOf(fixture('failing-tests.rs'), 'formatted'),
  });
  const messages = [(await infoOf(client)).description];
  while (messages.length < 5) {
    await client.move('continue');
    messages.push((await infoOf(client)).description);
  }
  expect(messages).toEqual([
    'é: the sum is 4',
    'just so',
    'owned',
    expect.stringMatching(/^The thread panicked with a value of type alloc::vec::Vec<u32/),
    'called `Option::unwrap()` on a `None` value',
  ]);
});

import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, hookModule, lineOf } from '../support/files';

const source = fixture('interpreter.c');
const program = compile(source);

const filterWith = (row: string) =>
  hookModule(`export default defineFrameFilter({ name: 'script', *filter(frames, target) {
    const line = target.global('vm').field('line').toNumber();
    for (const frame of frames) ${row}
  } });`);
const SCRIPT_ROW = `yield frame.name === 'run' ? { ...frame, name: 'script', source: { path: '/script.x', line } } : frame;`;

/** The breakpoint is taken back, so that only steps stop. */
async function stopIn(name: string, row: string) {
  const client = await Client.stoppedAt({ program, frameFilters: [filterWith(row)] }, { functions: [name] });
  await client.breakIn();
  return client;
}

async function placeAfter(client: Client, command: string) {
  await client.move(command);
  const { name, line } = await client.top();
  return `${name}:${line}`;
}

test("Step Over goes by a filter's lines in an interpreter that has debug information", async () => {
  const client = await stopIn('run', SCRIPT_ROW);
  expect(await placeAfter(client, 'next')).toBe('script:2');
  await client.type('next');
  await client.stopped();
  expect(await client.top()).toMatchObject({ name: 'script', line: 3 });
  expect(await placeAfter(client, 'stepIn')).toMatch(/^operand:/);
});

test('Step Over does not stop in a helper that is inlined into the interpreter', async () => {
  const config = { program: compile(source, ['-DINLINED']), frameFilters: [filterWith(SCRIPT_ROW)] };
  const client = await Client.stoppedAt(config, { functions: ['run'] });
  expect([await placeAfter(client, 'next'), await placeAfter(client, 'next')]).toEqual(['script:2', 'script:3']);
});

test('steps pass through the helpers that the filter drops', async () => {
  const client = await stopIn('operand', `if (frame.name !== 'operand') ${SCRIPT_ROW}`);
  expect([await placeAfter(client, 'next'), await placeAfter(client, 'stepIn')]).toEqual(['script:2', 'script:3']);
});

test("with the raw stack, steps go by the interpreter's own lines", async () => {
  const client = await stopIn('run', SCRIPT_ROW);
  await client.request('framewright.toggleRawStack');
  expect(await placeAfter(client, 'next')).toBe(`run:${lineOf(source, 'add')}`);
});

test('a filter that only moves a file leaves the steps to gdb', async () => {
  const client = await stopIn('main', `yield { ...frame, source: { ...frame.source, path: '/moved/interpreter.c' } };`);
  expect(await placeAfter(client, 'next')).toBe(`main:${lineOf(source, 'run') + 1}`);
});

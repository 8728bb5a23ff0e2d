/** A user's own interpreter, with the marker function and the hook of examples/tiny-vm. */
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildTiny, TINY_HOOK } from '../examples/tiny-vm';
import { Client } from '../support/client';
import { write } from '../support/files';
import { placeOf, placesAfter } from './support';

const DEBUGGER = './debug/debugger.ts';
const tiny = { ...buildTiny(), hooks: [TINY_HOOK, DEBUGGER] };
const script = join(tiny.cwd, 'shares.tiny');

async function launched(breakpoints: object[], config = tiny) {
  const client = new Client();
  await client.launch(config);
  await client.setBreakpoints(join(config.cwd, 'shares.tiny'), breakpoints as { line: number }[]);
  await client.request('configurationDone');
  return client;
}

const inMain = (text: string) => {
  const lines = readFileSync(join(tiny.cwd, 'main.c'), 'utf8').split('\n');
  return `main.c:${lines.findIndex((line) => line.includes(text)) + 1}`;
};

test('a breakpoint moves to a statement, and steps cross between the script and C', async () => {
  const client = await launched([{ line: 13 }]);
  const { breakpoint } = await client.event('breakpoint', (body) => body.breakpoint.verified);
  expect(breakpoint.line).toBe(14);
  expect(await client.stopped()).toMatchObject({ reason: 'breakpoint', hitBreakpointIds: [breakpoint.id] });
  expect((await client.top()).name).toBe('[tiny] main');
  expect(await placesAfter(client, 'next', 'stepIn', 'next', 'next')).toEqual([
    'shares.tiny:15',
    inMain('Value count ='),
    inMain('if (number < 0'),
    inMain('for (Value index'),
  ]);
  expect(await client.problems()).toEqual([]);
});

test('steps go into a call, into C and out again', async () => {
  const client = await launched([{ line: 10 }]);
  await client.stopped();
  expect(await placesAfter(client, 'stepIn', 'next', 'stepIn', 'stepOut', 'stepOut', 'stepOut')).toEqual([
    'shares.tiny:4',
    'shares.tiny:5',
    inMain('Value dividend ='),
    'shares.tiny:5',
    'shares.tiny:10',
    inMain('for (Value index'),
  ]);
  expect(await client.problems()).toEqual([]);
});

function renamed(name: string) {
  const program = join(tiny.cwd, name);
  copyFileSync(tiny.program, program);
  return { ...tiny, program };
}

test("a file whose name only begins like a runtime's is the user's", async () => {
  const client = await launched([{ line: 10 }], renamed('python_example'));
  await client.stopped();
  expect(await placesAfter(client, 'stepOut')).toEqual([inMain('for (Value index')]);
});

test("in a runtime's own source, steps stay native", async () => {
  const args = [write(join(tiny.cwd, 'trace.tiny'), 'fn main() {\n  trace();\n}\n')];
  const client = await Client.stoppedAt({ ...renamed('python3.99'), args }, { functions: ['print_trace'] });
  await client.move('stepOut');
  expect((await client.top()).name).toBe('native_trace');
});

test('conditions, hit counts, log messages and watches need no code in the hook', async () => {
  const client = await launched([
    { line: 4, logMessage: '{cake / guests} each for {guests}', hitCondition: '<= 2' },
    { line: 10, condition: 'guests == 1' },
  ]);
  await client.stopped();
  expect(await client.locals()).toEqual({ gone: '2', guests: '1' });
  expect((await client.evaluate('gone * 10 + guests')).result).toBe('21');
  expect(client.output('console')).toBe('10 each for 3\n15 each for 2\n');
});

test('a condition that cannot be evaluated stops the program and says why', async () => {
  const client = await launched([{ line: 10, condition: 'missing > 1' }]);
  await client.stopped();
  expect(client.output('console')).toMatch(/The breakpoint's condition failed: .*missing/);
});

test('breakpoints and steps go on working after the hook is saved', async () => {
  const config = { ...buildTiny(['-g', '-O2']), hooks: tiny.hooks };
  const client = await launched([{ line: 9 }], config);
  await client.stopped();
  const path = join(config.cwd, DEBUGGER);
  write(path, `${readFileSync(path, 'utf8')}\nconsole.log('saved');\n`);
  await client.event('output', ({ output }) => output.includes('saved'));
  await client.event('invalidated');
  expect(await placeOf(client)).toBe('shares.tiny:9');
  expect(await placesAfter(client, 'next', 'continue')).toEqual(['shares.tiny:10', 'shares.tiny:9']);
  expect(await client.problems()).toEqual([]);
});

test('with guestDebugging off, the script does not stop', async () => {
  const client = new Client();
  await client.launch({ ...tiny, guestDebugging: false });
  expect(await client.setBreakpoints(script, [{ line: 9 }])).toMatchObject([{ verified: false }]);
  await client.request('configurationDone');
  expect((await client.stopped()).text).toMatch(/SIGFPE/);
});

import { spawn } from 'node:child_process';
import { describe, expect, onTestFinished, test } from 'vitest';
import { gdbWithoutPython } from '../../scripts/cache.mjs';
import { Client } from '../support/client';
import { cli, compile, fixture, lineOf, scratch, write } from '../support/files';
import { bytesWritten, descendants, isAlive, startTerminal } from '../support/processes';

const flood = compile('flood.c');
/** Far above the buffers on the way, and what a flood brings in a moment. */
const BOUND = 8_000_000;

const GDB = /--interpreter=mi/;

async function find(parent: number, command: string | RegExp) {
  const matches = (line: string) => (typeof command === 'string' ? line.startsWith(command) : command.test(line));
  const found = () => descendants(parent).find((one) => matches(one.command))?.pid;
  await expect.poll(found).toBeDefined();
  return found()!;
}

/** Waits until a count stands still, which it must do below the bound. */
async function expectHeldUp(count: () => number) {
  const seen: number[] = [];
  const isSettled = () => seen.unshift(count()) > 5 && seen[0] > 100_000 && (seen[0] === seen[5] || seen[0] > BOUND);
  await expect.poll(isSettled).toBe(true);
  expect(seen[0]).toBeLessThan(BOUND);
}

function expectEveryLine(text: string, atLeast: number) {
  const lines = text.split('\n').slice(0, -1);
  expect(lines.length).toBeGreaterThanOrEqual(atLeast);
  expect(lines.findIndex((line, index) => Number(line) !== index)).toBe(-1);
}

async function launched(config: object) {
  const client = new Client();
  onTestFinished(() => void client.adapter.stdout.resume());
  await client.launch({ program: flood, ...config });
  return client;
}

describe('while the client does not read', () => {
  test.each([
    ['a terminal', {}],
    ['a pipe', { miDebuggerPath: gdbWithoutPython.path }],
    ['a terminal, with the protocol log in the console', { protocolLog: true }],
  ])('a program that prints to %s waits, loses nothing, and can be paused', async (_kind, config) => {
    const client = await launched(config);
    await client.request('configurationDone');
    client.adapter.stdout.pause();
    const pid = await find(client.adapter.pid!, flood);
    await expectHeldUp(() => bytesWritten(pid));
    const paused = client.move('pause');
    client.adapter.stdout.resume();
    expect(await paused).toMatchObject({ reason: 'pause' });
    // The count includes a line that gdb may have written before the program began.
    expect(bytesWritten(pid) - client.output('stdout').length).toBeLessThan(100);
    expectEveryLine(client.output('stdout'), 100);
  });

  test('a logpoint waits, and loses nothing', async () => {
    const client = await launched({ setupCommands: ['tty /dev/null'] });
    const source = fixture('flood.c');
    await client.setBreakpoints(source, [
      { line: lineOf(source, 'print'), logMessage: `${' '.repeat(20_000)}{lines}` },
    ]);
    await client.request('configurationDone');
    await client.event('output', ({ output }) => output.endsWith(' 0\n'));
    client.adapter.stdout.pause();
    const gdb = await find(client.adapter.pid!, GDB);
    await expectHeldUp(() => bytesWritten(gdb));
    client.adapter.stdout.resume();
    await client.move('pause');
    expectEveryLine(client.output('console').replace(/^[^ ].*\n/gm, ''), 3);
  });

  test.each([
    ['shell yes', 'yes'],
    ['python while True: print("y" * 1000)', GDB],
  ])('the command "%s" waits, and can be cancelled', async (line, writer) => {
    const client = await launched({ stopAtEntry: true });
    await client.request('configurationDone');
    await client.stopped();
    const frame = await client.top();
    const pid = writer === GDB ? await find(client.adapter.pid!, writer) : undefined;
    const before = pid ? bytesWritten(pid) : 0;
    client.adapter.stdout.pause();
    const over = client.type(line, frame).catch(() => undefined);
    const flooder = pid ?? (await find(client.adapter.pid!, writer));
    await expectHeldUp(() => bytesWritten(flooder) - before);
    const cancelled = client.type('-cancel', frame);
    client.adapter.stdout.resume();
    await Promise.all([over, cancelled]);
    expect(await client.type('output 6 * 7')).toMatch(/42$/);
  });
});

test('a process that gdb has left printing does not hold up the end', async () => {
  const client = await launched({ args: ['deaf'], setupCommands: ['shell yes &'] });
  await client.event('output', ({ output }) => output.includes('y\ny\n'));
  client.adapter.stdout.pause();
  const gdb = await find(client.adapter.pid!, GDB);
  const before = client.output().length;
  const over = client.request('disconnect');
  await expect.poll(() => isAlive(gdb)).toBe(false);
  client.adapter.stdout.resume();
  await over;
  expect(client.output().length - before).toBeLessThan(BOUND);
});

test("a program waits for the editor's terminal, and that for a program which does not read", async () => {
  for (const args of [[], ['deaf']]) {
    const client = new Client();
    let relay!: ReturnType<typeof spawn>;
    client.runInTerminal = ({ args: [command, ...rest] }) => (relay = spawn(command, rest));
    onTestFinished(() => void relay.kill('SIGKILL'));
    await client.launch({ program: flood, args, console: 'integratedTerminal' });
    await client.request('configurationDone');
    const pid = await find(client.adapter.pid!, flood);
    if (args.length > 0) {
      relay.stdout!.resume();
      relay.stdin!.on('error', () => undefined).write('typed\n'.repeat(BOUND / 2));
    }
    await expectHeldUp(() => bytesWritten(args.length > 0 ? relay.pid! : pid));
    expect(await client.move('pause')).toMatchObject({ reason: 'pause' });
  }
});

test('under "backtrace", a program waits for the reader of standard error', async () => {
  const child = spawn(process.execPath, [cli, 'backtrace', '--', flood]);
  onTestFinished(() => void (child.stderr.resume(), child.kill('SIGTERM')));
  const pid = await find(child.pid!, flood);
  await expectHeldUp(() => bytesWritten(pid));
});

test('a protocol log that cannot be written ends, and the session goes on', async () => {
  const client = await Client.stoppedAt({ program: flood, protocolLog: '/dev/full', stopAtEntry: true });
  expect(client.output('console').match(/The protocol log ends here: ENOSPC/g)).toHaveLength(1);
});

test("a logpoint's messages and the program's output come in the order in which they happened", async () => {
  const code = `#include <stdio.h>\nint main(void) {\n  for (int i = 0; i < 300; i++)\n    printf("out %d\\n", i); // @print\n}\n`;
  const source = write(`${scratch()}/order.c`, code);
  // These words also begin gdb's account of a stop, which is left out.
  const text = 'Breakpoint 1, ';
  const client = new Client();
  await client.launch({ program: compile(source) });
  await client.setBreakpoints(source, [{ line: lineOf(source, 'print'), logMessage: `${text}{i}` }]);
  await client.request('configurationDone');
  await client.event('exited');
  const expected = Array.from({ length: 300 }, (_, i) => `${text}${i}\nout ${i}\n`).join('');
  expect(client.output()).toBe(`${expected}The program exited with code 0.\n`);
});

test("Backspace in the editor's terminal erases a whole character", async () => {
  const client = new Client();
  let terminal!: ReturnType<typeof startTerminal>;
  client.runInTerminal = ({ args }) => (terminal = startTerminal(args));
  await client.launch({ program: compile('ask.c'), console: 'integratedTerminal' });
  await client.request('configurationDone');
  await expect.poll(() => terminal.output.stdout).toContain('Name? ');
  terminal.child.stdin!.write('Zoë\x7fe\r');
  await expect.poll(() => terminal.output.stdout).toMatch(/Hello, .*\r\n/);
  expect(terminal.output.stdout).toMatch(/Hello, Zoe\r\n$/);
});

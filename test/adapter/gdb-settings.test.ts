import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { gdbWithoutPython } from '../../scripts/cache.mjs';
import { Client } from '../support/client';
import { compile, fixture, lineOf, scratch, write } from '../support/files';
import { startServer } from '../support/processes';

// A server pauses its program with that signal.
const spin = compile('spin.c', ['-DTAKE_SIGINT']);
const echo = compile('echo.c');
const PLACES = ['~/.gdbinit', 'setupCommands', 'the console'];

/** Launches with some commands in one of the places. In the console they come before the program starts. */
async function launchWith(place: string, commands: string[], config: object) {
  const HOME = scratch();
  if (place === '~/.gdbinit') write(join(HOME, '.gdbinit'), `${commands.join('\n')}\n`);
  const client = new Client();
  const setupCommands = ['set sysroot /', ...(place === 'setupCommands' ? commands : [])];
  await client.launch({ cwd: HOME, miDebuggerEnv: { HOME }, setupCommands, ...config });
  if (place === 'the console') await client.request('evaluate', { expression: commands.join('\n'), context: 'repl' });
  return client;
}

/** Breaks, steps, sets a breakpoint while the program runs, and pauses. */
async function expectControl(client: Client) {
  const source = fixture('spin.c');
  await client.breakIn('tick');
  await client.request('configurationDone');
  expect(await client.stopped()).toMatchObject({ reason: 'function breakpoint' });
  expect(await client.names()).toEqual(['tick', 'main']);
  expect(await client.move('next')).toMatchObject({ reason: 'step' });
  expect(await client.top()).toMatchObject({ line: lineOf(source, 'tick') + 1 });
  await client.breakIn();
  await client.request('continue', { threadId: 1 });
  expect(await client.breakAt(source, 'tick')).toMatchObject([{ verified: true }]);
  expect(await client.stopped()).toMatchObject({ reason: 'breakpoint' });
  await client.breakAt(source);
  await client.request('continue', { threadId: 1 });
  expect(await client.move('pause')).toMatchObject({ reason: 'pause' });
  for (const threadId of [1, 2, 3]) expect((await client.stack({ threadId })).length).toBeGreaterThan(1);
  expect(await client.type('output 6 * 7')).toMatch(/^42/m);
}

const undone = (list: string) => `The editor cannot work with these gdb settings, so they are undone: ${list}.`;

describe.each(PLACES)('in %s', (place) => {
  test('non-stop mode is undone, with one message', async () => {
    const client = await launchWith(place, ['set non-stop on', 'set non-stop on'], { program: spin });
    await expectControl(client);
    expect(await client.problems()).toEqual([undone('"set non-stop on"')]);
  });

  test.each([
    ['one by one', (lines: string[]) => lines],
    ['by a command of their own', (lines: string[]) => ['define quiet', ...lines, 'end', 'quiet']],
  ])("settings that redirect gdb's output are undone (%s)", async (_how, wrap) => {
    const commands = wrap(['set logging redirect on', 'set logging enabled on']);
    const client = await launchWith(place, commands, { program: spin });
    await expectControl(client);
    expect(await client.problems()).toEqual([undone('"set logging redirect on"')]);
  });

  test('a wrapper runs, and the program keeps its arguments, environment and streams', async () => {
    const config = { program: echo, args: ['a b'], env: { MINE: ' 1 ', HOME: null } };
    const client = await launchWith(place, ['set exec-wrapper env WRAPPED=1', 'set startup-with-shell off'], config);
    await client.breakIn('main');
    await client.request('configurationDone');
    await client.stopped();
    expect(await client.runToExit()).toBe(0);
    const items = client.output('stdout').split('\x01');
    expect(items).toEqual(expect.arrayContaining(['arg a b', 'env MINE= 1 ', 'env WRAPPED=1', 'input -1']));
    expect(items.filter((item) => /^(env (HOME|LINES)=|fd [345]$)/.test(item))).toEqual([]);
  });

  test.each(['beside', 'without'])('"target remote" works %s an address in the configuration', async (how) => {
    const { address } = await startServer(spin);
    const miDebuggerServerAddress = how === 'beside' ? address : undefined;
    const commands = ['set sysroot /', `target remote ${address.replace('127.0.0.1', '')}`];
    const client = await launchWith(place, commands, { program: spin, miDebuggerServerAddress });
    await expectControl(client);
    expect(await client.event('process')).toMatchObject({ isLocalProcess: false });
    expect(await client.problems()).toEqual([]);
  });

  test('other settings and hooks leave running and stopping alone', async () => {
    const settings = `confirm on, interactive-mode on, pagination on, height 2, width 10, mi-async off, prompt >,
      verbose on, trace-commands on, editing on, style enabled on, annotate 2, exec-done-display on, observer on,
      write on, multiple-symbols ask, history expansion on, breakpoint pending off, print symbol-loading off`;
    const hooks = ['hook-stop', 'hook-run', 'hook-next', 'hook-continue', 'hook-info', 'hook-handle'];
    const commands = [
      ...settings.split(/,\s+/).map((setting) => `set ${setting}`),
      'handle all nostop noprint pass',
      ...hooks.flatMap((name) => [`define ${name}`, `echo <${name}>\\n`, 'end']),
      // These fail, since the program runs by then.
      ...['hookpost-run', 'hookpost-next'].flatMap((name) => [`define ${name}`, 'backtrace', 'end']),
    ];
    const client = await launchWith(place, commands, { program: spin });
    await expectControl(client);
    expect(client.output('console')).toContain('<hook-stop>');
    expect(await client.type('show verbose')).toMatch(/^(?=.*\+show verbose).*Verbose printing .* is on/s);
    for (const noise of ['\x1a', 'completed.', 'Text file busy']) expect(client.output()).not.toContain(noise);
  });
});

test('an error in ~/.gdbinit is shown', async () => {
  const client = await launchWith('~/.gdbinit', ['nonsense'], { program: echo });
  await expect.poll(() => client.output('console')).toContain('Undefined command: "nonsense"');
});

test('a log that takes nothing from the editor is kept', async () => {
  const log = join(scratch(), 'log');
  const client = await launchWith('~/.gdbinit', [`set logging file ${log}`, 'set logging enabled on'], {
    program: spin,
    miDebuggerPath: gdbWithoutPython.path,
  });
  await expectControl(client);
  expect(await client.problems()).toEqual([]);
  expect(readFileSync(log, 'utf8')).toContain('42');
});

test("the configuration's arguments and folder count, not those of ~/.gdbinit", async () => {
  const cwd = scratch();
  const client = await launchWith('~/.gdbinit', ['set cwd /', 'set args no', 'tty /dev/null'], { program: echo, cwd });
  await client.request('configurationDone');
  await client.event('exited');
  const items = client.output('stdout').split('\x01');
  expect(items.filter((item) => /^(arg|cwd) /.test(item))).toEqual([`cwd ${cwd}`]);
});

test('Pause works under a server that is to pass SIGINT', async () => {
  const program = compile('server.c');
  const { address, output } = await startServer(program);
  const setupCommands = ['set sysroot /', 'handle SIGINT nostop noprint pass'];
  const client = await Client.run({ program, miDebuggerServerAddress: address, setupCommands });
  await expect.poll(() => output.stdout).toContain('serving');
  expect(await client.move('pause')).toMatchObject({ reason: 'pause' });
});

test('"target remote" at a stop turns to the server', async () => {
  const { address } = await startServer(spin);
  const client = await Client.stoppedAt({ program: spin, stopAtEntry: true, setupCommands: ['set sysroot /'] });
  await client.type(`target remote ${address}`);
  await client.stopped();
  await client.request('continue', { threadId: client.thread });
  expect(await client.breakIn('tick')).toMatchObject([{ verified: true }]);
  expect(await client.stopped()).toMatchObject({ reason: 'function breakpoint' });
});

test('with the scheduler locked, a thread steps alone and can be paused', async () => {
  const client = await Client.stoppedAt({ program: spin }, { functions: ['tick'] });
  await client.type('set scheduler-locking on');
  await client.breakIn();
  expect(await client.move('next')).toMatchObject({ reason: 'step' });
  await client.request('continue', { threadId: 1 });
  expect(await client.move('pause')).toMatchObject({ reason: 'pause' });
});

test('a reversed direction holds for typed steps, and not for the buttons', async () => {
  const source = write(join(scratch(), 'lines.c'), `int n;\nint main(void) {\n${'  n++;\n'.repeat(5)}}\n`);
  const client = await Client.stoppedAt({ program: compile(source), stopAtEntry: true });
  await client.type('record');
  await client.move('next');
  await client.type('set exec-direction reverse');
  const lineAfter = async (move: Promise<unknown>) => (await move, (await client.top()).line);
  expect(await lineAfter(client.move('next'))).toBe(5);
  expect(await lineAfter(client.move('next'))).toBe(6);
  expect(await lineAfter(client.move('stepBack'))).toBe(5);
  expect(await lineAfter(client.type('next').then(() => client.stopped()))).toBe(4);
});

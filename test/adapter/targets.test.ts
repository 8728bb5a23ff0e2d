import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Client } from '../support/client';
import { cli, compile, fixture, hookModule, lineOf, scratch, write } from '../support/files';
import {
  descendants,
  expectRunningFreely,
  isAlive,
  plainGdb,
  start,
  startReady,
  startServer,
  startTerminal,
} from '../support/processes';
import { showUnwinders, stubUnwinder } from '../support/stub';

const server = compile('server.c');
const hooks = () => ({ unwinders: [stubUnwinder()], frameFilters: [showUnwinders()] });
const SERVING = ['serve', 'by stub', 'main'];

async function backtrace(...args: string[]) {
  const hookOptions = ['--unwinder', stubUnwinder(), '--frame-filter', showUnwinders()];
  const { stdout, stderr } = await start(process.execPath, [cli, 'backtrace', '--json', ...hookOptions, ...args])
    .finished;
  expect(stderr).toBe('');
  return JSON.parse(stdout).threads[0].frames.map(({ name }) => name);
}

describe('an attached process', () => {
  test.each(['stopped', 'running', 'pausing', 'gone'])('runs on when the client leaves while %s', async (state) => {
    const { pid } = await startReady(server, [], /serving/);
    const client = await Client.stoppedAt({ processId: String(pid), ...hooks() }, { functions: ['serve'] });
    expect(await client.names()).toEqual(SERVING);
    if (state === 'running' || state === 'pausing') {
      await client.breakIn();
      await client.request('continue', { threadId: 1 });
    }
    if (state === 'pausing') void client.request('pause', { threadId: 1 });
    if (state === 'gone') client.adapter.kill('SIGKILL');
    else await client.request('disconnect');
    await expectRunningFreely(pid);
  });

  test('with several threads runs until its first breakpoint, and pauses', async () => {
    const { pid } = await startReady(compile('spin.c'), [], /spinning/);
    const client = await Client.run({ processId: pid }, { functions: ['tick'] });
    expect(await client.stopped()).toMatchObject({ reason: 'function breakpoint' });
    expect((await client.request('threads')).threads).toHaveLength(3);
    await client.breakIn();
    await client.request('continue', { threadId: 1 });
    expect(await client.move('pause')).toMatchObject({ reason: 'pause' });
  });

  test('can stay stopped, and be ended on request', async () => {
    const { pid, finished } = await startReady(server, [], /serving/);
    const client = await Client.stoppedAt({ processId: pid, program: server, stopAtConnect: true, ...hooks() });
    expect((await client.names()).at(-1)).toBe('main');
    await client.request('disconnect', { terminateDebuggee: true });
    await finished;
    expect(isAlive(pid)).toBe(false);
  });

  test('that has a debugger already says so', async () => {
    const { pid } = await startReady(server, [], /serving/);
    await Client.run({ processId: pid });
    await expect(new Client().launch({ processId: pid })).rejects.toThrow('is debugging it already');
  });

  test('has its stack printed by backtrace --pid, and runs on', async () => {
    const { pid } = await startReady(server, [], /serving/);
    expect((await backtrace('--pid', String(pid))).at(-1)).toBe('main');
    expect(await backtrace('--pid', String(pid), '--break', 'serve')).toEqual(SERVING);
    await expectRunningFreely(pid);
  });
});

describe('a core file', () => {
  const folder = join(scratch(), 'a "b", é');
  const coreDumpPath = join(folder, 'my core');
  mkdirSync(folder);
  const program = compile('optimised.c');
  plainGdb(['run', 'generate-core-file core'], [program, '7'], folder);
  copyFileSync(join(folder, 'core'), coreDumpPath);
  const stack = [
    'crash',
    'by stub',
    'tail_target',
    'tail_caller',
    'inlined_inner',
    'between',
    'by stub',
    'inlined_outer',
    'main',
  ];

  test('begins stopped at its signal, with hooks and variables, and cannot run', async () => {
    const client = await Client.run({ program, coreDumpPath, ...hooks() });
    expect(await client.stopped()).toMatchObject({ reason: 'exception', text: expect.stringContaining('SIGSEGV') });
    expect(await client.names()).toEqual(stack);
    expect(await client.request('exceptionInfo', { threadId: 1 })).toMatchObject({
      description: 'Segmentation fault at 0x8: the address is not mapped.',
    });
    await expect(client.move('next')).rejects.toThrow('A core file cannot be run');
    expect(await client.locals()).toEqual({ address: '8' });
  });

  test('has its stack printed by backtrace --core', async () => {
    expect(await backtrace('--core', coreDumpPath, program)).toEqual(stack);
  });
});

describe('gdbserver', () => {
  async function serve(program = server) {
    const { address, ...started } = await startServer(program);
    return {
      ...started,
      config: { program, miDebuggerServerAddress: address, setupCommands: ['set sysroot /'], ...hooks() },
    };
  }

  test('takes breakpoints while the program runs with no visible pause, pauses, and ends with the session', async () => {
    const { config, output, finished } = await serve();
    const client = await Client.run({ ...config, postRemoteConnectCommands: ['set var served = 5000000'] });
    await expect.poll(() => output.stdout).toContain('serving');
    expect((await client.request('threads')).threads).toHaveLength(1);
    for (let round = 0; round < 40; round++) {
      // The first can never be hit; the second races its own stop against the third.
      await client.breakIn('main');
      await client.breakAt(fixture('server.c'), 'serve');
      await client.breakIn();
      expect(await client.stopped()).toMatchObject({ reason: 'breakpoint' });
      expect(await client.names()).toEqual(SERVING);
      await client.breakAt(fixture('server.c'));
      await client.request('continue', { threadId: 1 });
    }
    expect(await client.move('pause')).toMatchObject({ reason: 'pause' });
    expect((await client.evaluate('served > 5000000')).result).toBe('1');
    await client.request('continue', { threadId: 1 });
    expect(await client.problems()).toEqual([]);
    await finished;
  });

  test('gives the exit code', async () => {
    const client = await Client.run((await serve(compile('basics.c'))).config, { functions: ['add'] });
    await client.stopped();
    expect(await client.runToExit()).toBe(10);
  });

  test('that dies ends the session', async () => {
    const { config, pid, output } = await serve();
    const client = await Client.run(config);
    await expect.poll(() => output.stdout).toContain('serving');
    process.kill(pid, 'SIGKILL');
    await client.event('terminated');
    expect(await client.problems()).toEqual(['The connection to the server has ended.']);
  });
});

test('AArch64 under QEMU has stacks, variables, steps and hooks', async () => {
  const [program, socket] = [join(scratch(), 'basics'), join(scratch(), 'gdb')];
  execFileSync('aarch64-linux-gnu-gcc', ['-g', '-static', '-o', program, fixture('basics.c')]);
  const qemu = start('qemu-aarch64', ['-g', socket, program]);
  onTestFinished(() => void qemu.child.kill('SIGKILL'));
  await expect.poll(() => existsSync(socket)).toBe(true);
  const hook = hookModule(`export default [
    defineUnwinder({ name: 'leaf', unwind: (frame, target) => target.symbolAt(frame.pc)?.name !== 'add' ? undefined :
      { id: { sp: frame.sp + 32n, pc: target.symbol('add') }, registers: { pc: frame.register('lr'), sp: frame.sp + 32n } } }),
    defineFrameFilter({ name: 'arch', filter: (frames, target) => [...frames].map((frame) => ({ ...frame, name: [frame.name, frame.unwinder, target.architecture].join() })) }),
  ];`);
  const config = {
    program,
    miDebuggerPath: 'gdb-multiarch',
    miDebuggerServerAddress: socket,
    unwinders: [hook],
    frameFilters: [hook],
  };
  const client = await Client.stoppedAt(config, { functions: ['add'] });
  const stack = await client.stack();
  expect(stack.map(({ name }) => name)).toEqual(['add,leaf,aarch64', 'main,,aarch64']);
  expect(await client.locals(stack[1])).toMatchObject({ next: '5' });
  await client.move('stepOut');
  expect(await client.locals()).toMatchObject({ '(returned)': '7' });
  expect(await client.runToExit()).toBe(10);
});

test.each([
  [{ console: 'integratedTerminal' }, 'integrated'],
  [{ externalConsole: true }, 'external'],
])('with %j the program has a real terminal, with input and Ctrl+C', async (config, kind) => {
  const client = new Client();
  let terminal!: ReturnType<typeof start>;
  client.runInTerminal = (request) => {
    expect(request.kind).toBe(kind);
    terminal = startTerminal(request.args);
  };
  await client.launch({ program: compile('ask.c'), ...config });
  await client.request('configurationDone');
  await expect.poll(() => terminal.output.stdout).toBe('tty 1, controlling 1, 101 columns. Name? ');
  terminal.child.stdin!.write('Zoë\r');
  await expect.poll(() => terminal.output.stdout).toMatch(/Name\? Zoë\r\nHello, Zoë\r\n$/);
  terminal.child.stdin!.write('\x03');
  expect(await client.stopped()).toMatchObject({ text: 'SIGINT: Interrupt' });
  await client.request('disconnect');
  await terminal.finished;
  expect(client.output('stdout')).toBe('');
});

test('a restart runs the rebuilt program, with the same breakpoints and the new arguments', async () => {
  const source = join(scratch(), 'main.c');
  const build = (value: number) =>
    compile(
      write(source, `int main(int argc, char **argv) {\n  int value = ${value};\n  return value; // @end\n}\n`),
      [],
      `${source}.out`,
    );
  const client = new Client();
  await client.launch({ program: build(1) });
  const [{ id }] = await client.breakAt(source, 'end');
  await client.request('configurationDone');
  await client.stopped();
  const earlier = descendants(client.adapter.pid!);

  await client.request('restart', { arguments: { program: build(2), args: ['x'] } });
  expect(await client.stopped()).toMatchObject({ hitBreakpointIds: [id] });
  expect(await client.top()).toMatchObject({ line: lineOf(source, 'end') });
  expect(await client.locals()).toMatchObject({ value: '2', argc: '2' });
  expect(earlier.filter(({ pid }) => isAlive(pid))).toEqual([]);
  expect(await client.runToExit()).toBe(2);
});

describe('after a fork', () => {
  const program = compile('forks.c');
  const stops = { functions: ['in_child', 'in_parent'] };

  test('hooks read the memory of the process whose stack is shown', async () => {
    const who = hookModule(`export default defineFrameFilter({ name: 'who', filter: ([top], target) =>
      [{ ...top, name: String.fromCharCode(target.readU8(target.symbol('who'))) + (target.pid === target.thread.osId) }] });`);
    const client = await Client.stoppedAt({ program, followForks: 'both', frameFilters: [who] }, stops);
    const tops = await Promise.all([2, 1, 2].map((threadId) => client.names({ threadId, levels: 1 })));
    expect(tops.flat()).toEqual(['ctrue', 'ptrue', 'ctrue']);
  });

  test('each has its own modules, when the child runs another program', async () => {
    const config = { program, args: ['exec', '/bin/true'], followForks: 'both', ...hooks() };
    const client = await Client.stoppedAt(config, { functions: ['exit'] });
    const child = client.thread;
    for (let round = 0; round < 2; round++) {
      expect((await client.stack({ threadId: child })).at(-1)!.moduleId).toMatch(/\/true$/);
      expect((await client.stack({ threadId: 1 })).at(-1)).toMatchObject({ name: 'main', moduleId: program });
      // It has the stacks read again.
      await client.request('framewright.toggleRawStack');
    }
  });

  test('processes that end together bring no stop', async () => {
    const client = await Client.run({ program, args: ['together'], followForks: 'both' });
    expect(await Promise.race([client.event('exited'), client.event('stopped')])).toEqual({ exitCode: 4 });
    expect(await client.problems()).toEqual([]);
  });

  test.each([
    ['parent', ['in_parent'], 7],
    ['child', ['in_child'], 3],
    ['both', ['in_child', 'in_parent'], 7],
  ])('following %s stops in %j, and ends with the last process', async (followForks, functions, exitCode) => {
    const client = await Client.run({ program, followForks, ...hooks() }, stops);
    for (const name of functions) {
      await client.stopped();
      expect(await client.names()).toEqual([name, 'by stub', 'main']);
      await client.request('continue', { threadId: client.thread });
    }
    expect(await client.event('exited')).toEqual({ exitCode });
  });
});

test('a pause that comes before an attached process is resumed is not lost', async () => {
  const { pid } = await startReady(compile('spin.c'), [], /spinning/);
  const client = new Client();
  await client.launch({ processId: pid });
  await client.request('pause', { threadId: 1 });
  await client.request('configurationDone');
  expect(await client.stopped()).toMatchObject({ reason: 'pause' });
  expect((await client.names()).at(-1)).toBe('main');
});

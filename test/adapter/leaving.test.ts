import { describe, expect, test } from 'vitest';
import { gdbWithoutPython } from '../../scripts/cache.mjs';
import { Client } from '../support/client';
import { compile } from '../support/files';
import { bytesWritten, endWithTest, expectRunningFreely, isAlive } from '../support/processes';
import { startReady, startServer, startTerminal } from '../support/processes';

const program = compile('farewell.c');
const LOCAL_FILES = ['set sysroot /'];

/** A session whose program has installed its handler, and is stopped or running. */
async function begin(request: string, config: object, state: string, client = new Client()) {
  await client.request('initialize', { adapterID: 'framewright', supportsRunInTerminalRequest: true });
  await client.request(request, { program, ...config });
  await client.breakIn('work');
  await client.request('configurationDone');
  await client.stopped();
  if (state === 'running') {
    await client.breakIn();
    await client.request('continue', { threadId: 1 });
  }
  const started = await client.event('process');
  endWithTest(started.systemProcessId);
  return { client, started, pid: started.systemProcessId as number };
}

async function leave(client: Client, terminateDebuggee?: boolean) {
  await client.request('disconnect', { terminateDebuggee });
  await client.exited;
}

async function expectWritingOn(pid: number) {
  await expectRunningFreely(pid);
  const before = bytesWritten(pid);
  await expect.poll(() => bytesWritten(pid)).toBeGreaterThan(before + 300_000);
}

test('the adapter declares the ways to end a session', async () => {
  expect(await new Client().request('initialize', { adapterID: 'framewright' })).toMatchObject({
    supportTerminateDebuggee: true,
    supportsTerminateRequest: true,
  });
});

describe('under gdbserver', () => {
  test.each([
    ['attach', undefined, 'running', true],
    ['attach', undefined, 'stopped', true],
    ['attach', true, 'running', false],
    ['launch', false, 'running', true],
    ['launch', undefined, 'stopped', false],
  ])('%s, then terminateDebuggee %s while %s: the program runs on: %s', async (request, terminate, state, runsOn) => {
    const { address, programPid } = await startServer(program);
    const config = { miDebuggerServerAddress: address, setupCommands: LOCAL_FILES };
    const { client, started } = await begin(request, config, state);
    expect(started).toEqual({
      name: program,
      systemProcessId: programPid,
      isLocalProcess: false,
      startMethod: request,
    });
    await leave(client, terminate);
    if (runsOn) await expectRunningFreely(programPid);
    else await expect.poll(() => isAlive(programPid)).toBe(false);
  });

  test.each(['running', 'stopped'])('terminate lets a %s program clean up', async (state) => {
    const { address, output } = await startServer(program);
    const { client } = await begin('launch', { miDebuggerServerAddress: address, setupCommands: LOCAL_FILES }, state);
    await client.breakIn();
    await client.request('terminate');
    expect(await client.event('exited')).toEqual({ exitCode: 7 });
    await expect.poll(() => output.stdout).toContain('cleaned up');
  });
});

describe('a launched program that is let go', () => {
  test.each([
    ['running', {}],
    ['stopped', {}],
    ['running', { miDebuggerPath: gdbWithoutPython.path }],
  ])('while %s outlives the adapter, and goes on writing (%#)', async (state, config) => {
    const { client, pid, started } = await begin('launch', config, state);
    expect(started).toMatchObject({ name: program, isLocalProcess: true, startMethod: 'launch' });
    await leave(client, false);
    await expectWritingOn(pid);
  });

  test("keeps the editor's terminal, both ways, until it ends", async () => {
    const client = new Client();
    let terminal!: ReturnType<typeof startTerminal>;
    client.runInTerminal = ({ args }) => (terminal = startTerminal(args));
    await client.launch({ program: compile('ask.c'), console: 'integratedTerminal' });
    await client.request('configurationDone');
    endWithTest((await client.event('process')).systemProcessId);
    await expect.poll(() => terminal.output.stdout).toContain('Name? ');
    await leave(client, false);
    terminal.child.stdin!.write('Ann\r');
    await expect.poll(() => terminal.output.stdout).toContain('Hello, Ann');
    terminal.child.stdin!.write('\x03');
    await terminal.finished;
  });

  test("outlives the editor's terminal too", async () => {
    const client = new Client();
    let terminal!: ReturnType<typeof startTerminal>;
    client.runInTerminal = ({ args }) => (terminal = startTerminal(args));
    const { pid } = await begin('launch', { console: 'integratedTerminal' }, 'running', client);
    await leave(client, false);
    terminal.child.kill('SIGKILL');
    await expectWritingOn(pid);
  });
});

describe('terminate', () => {
  test.each(['running', 'stopped'])('lets a %s program clean up', async (state) => {
    const { client } = await begin('launch', {}, state);
    await client.breakIn();
    await client.request('terminate');
    expect(await client.event('exited')).toEqual({ exitCode: 7 });
    expect(client.output('stdout')).toMatch(/cleaned up\n$/);
    await client.event('terminated');
  });

  test('does so for an attached program too', async () => {
    const { pid, finished } = await startReady(program, [], /working/);
    const { client, started } = await begin('attach', { processId: pid, program: undefined }, 'running');
    expect(started).toEqual({ name: program, systemProcessId: pid, isLocalProcess: true, startMethod: 'attach' });
    await client.request('terminate');
    expect((await finished).code).toBe(7);
  });

  test('leaves a program that declines to the next request', async () => {
    const { client, pid } = await begin('launch', { args: ['stubborn'] }, 'running');
    await client.request('terminate');
    await client.event('output', ({ output }) => output.includes('Stop again'));
    expect(await client.move('pause')).toMatchObject({ reason: 'pause' });
    await leave(client, true);
    expect(isAlive(pid)).toBe(false);
  });

  test('ends a program that has crashed, and one whose gdb is busy', async () => {
    const crashed = await Client.stoppedAt({ program: compile('crash.c'), args: ['handler-exits'] });
    const { client: busy } = await begin('launch', {}, 'stopped');
    busy.type('shell echo begun; sleep 600').catch(() => undefined);
    await busy.event('output', ({ output }) => output.includes('begun'));
    for (const client of [crashed, busy]) {
      await client.request('terminate');
      await client.event('terminated');
      expect(client.events.filter(({ event }) => event === 'stopped')).toHaveLength(1);
    }
  });
});

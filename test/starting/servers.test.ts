import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, scratch, write } from '../support/files';
import { expectRunningFreely, isAlive, startReady } from '../support/processes';
import { freeAddress, processesOf } from './support';

const program = compile('basics.c');
const service = compile('server.c');
const GDBSERVER = /^\S*gdbserver /;

async function underGdbserver(args = (address: string) => `${address} "${program}"`) {
  const address = await freeAddress();
  return {
    program,
    debugServerPath: 'gdbserver',
    debugServerArgs: args(address),
    serverStarted: 'Listening\\ on port \\d+',
    miDebuggerServerAddress: address,
    setupCommands: ['set sysroot /'],
  };
}

const underMulti = async () => ({ ...(await underGdbserver((at) => `--multi ${at}`)), useExtendedRemote: true });

/** A server that is a shell script, and notes its process id. */
function script(body: string) {
  const debugServerPath = write(join(scratch(), 'my server'), `#!/bin/sh\necho $$ >"$0.pid"\n${body}\n`);
  chmodSync(debugServerPath, 0o755);
  return { debugServerPath, pid: () => Number(readFileSync(`${debugServerPath}.pid`, 'utf8')) };
}

describe('a server that we start', () => {
  test('is replaced at a restart, shows its output, and ends with the program', async () => {
    const client = await Client.stoppedAt(await underGdbserver(), { functions: ['add'] });
    const [first] = processesOf(client, GDBSERVER);
    expect(client.events.filter(({ event }) => event === 'capabilities')).toEqual([]);
    await client.request('restart');
    await client.stopped();
    const [second] = processesOf(client, GDBSERVER);
    expect([first, second].map(isAlive)).toEqual([false, true]);
    expect(await client.names()).toEqual(['add', 'main']);
    expect(await client.runToExit()).toBe(10);
    await client.event('terminated');
    expect(client.output('stdout')).toMatch(/Listening on port[^]*Child exited with status 10/);
    expect([isAlive(second), await client.problems()]).toEqual([false, []]);
  });

  test('ends, with its children, when the adapter is killed', async () => {
    const config = await underMulti();
    const { debugServerPath, pid } = script('gdbserver "$@" & wait');
    const client = await Client.stoppedAt({ ...config, debugServerPath, stopAtEntry: true });
    const all = [pid(), ...processesOf(client, GDBSERVER), ...processesOf(client, /basics/)];
    expect(all).toHaveLength(3);
    client.adapter.kill('SIGKILL');
    await expect.poll(() => all.filter(isAlive)).toEqual([]);
  });

  test('that dies while the program stands ends the session with its last words', async () => {
    const client = await Client.stoppedAt({ ...(await underGdbserver()), stopAtEntry: true });
    process.kill(processesOf(client, GDBSERVER)[0], 'SIGKILL');
    await client.event('terminated');
    expect(await client.problems()).toEqual([
      expect.stringMatching(/^The debug server gdbserver was ended by SIGKILL. Its last words:\n[^]*Remote debugging/),
    ]);
  });

  test.each([
    [
      'fails',
      'printf "%s|" "$@" >&2; exit 4',
      { debugServerArgs: `-c "echo \\"a b\\"; it's" $HOME` },
      `my server exited with code 4 before it was ready. Its last words:\n-c|echo "a b"; it's|$HOME|`,
    ],
    [
      'fails while gdb tries to connect',
      'sleep 0.5; echo no probe; exit 1',
      { serverStarted: undefined },
      'exited with code 1. Its last words:\nno probe',
    ],
    ['says something else', 'echo busy; sleep 99', { serverLaunchTimeout: 300 }, /in 300 ms\. Correct.*\nbusy$/],
    [
      'says it on the other stream',
      'printf READY >&2; sleep 99',
      { serverStarted: '(?i)ready', filterStdout: true, serverLaunchTimeout: 1000 },
      'but on stderr. Set "filterStderr": true.',
    ],
    [
      'is fine, while a command is not',
      'exec gdbserver "$@"',
      { setupCommands: ['nonsense'], filterStderr: true },
      /^setupCommands\[0\] \(nonsense\) failed/,
    ],
  ])('and that %s fails the launch, and is gone', async (_, body, keys, message) => {
    const { debugServerPath, pid } = script(body);
    const config = { ...(await underGdbserver()), debugServerPath, ...keys };
    await expect(new Client().launch(config)).rejects.toThrow(message);
    expect(isAlive(pid())).toBe(false);
  });

  test('can be given up on, and is killed if it ignores that', async () => {
    const { debugServerPath, pid } = script('trap "" TERM; echo waiting; sleep 99');
    const client = new Client();
    void client.launch({ ...(await underGdbserver()), debugServerPath }).catch(String);
    await client.event('output', ({ output }) => output.includes('waiting'));
    await client.request('disconnect');
    expect(isAlive(pid())).toBe(false);
  });

  test('must exist, and have a pattern that is one', async () => {
    const client = new Client();
    const launch = (keys: object) => client.request('launch', { program, debugServerPath: 'gdbserver', ...keys });
    await expect(launch({ debugServerPath: 'no-such-server' })).rejects.toThrow('no-such-server is not on the PATH');
    await expect(launch({ serverStarted: 'a(' })).rejects.toThrow('Correct "serverStarted"');
  });
});

describe('an extended server', () => {
  test('starts the program with its arguments and environment, and ends with the session', async () => {
    const args = ['a b', '"q"', '$HOME', '\\', '*'];
    const config = { ...(await underMulti()), program: compile('echo.c'), args, env: { GIVEN: 'x y' } };
    const client = await Client.run({ ...config, serverStarted: undefined });
    await client.event('output', ({ output }) => output.includes('created; pid'));
    const [server] = processesOf(client, GDBSERVER);
    await client.event('terminated');
    const items = client.output('stdout').match(/(?<=\n|\x01)(arg |env GIVEN)[^\x01]*/g); // eslint-disable-line no-control-regex
    expect(items).toEqual([...args.map((arg) => `arg ${arg}`), 'env GIVEN=x y']);
    expect([isAlive(server), await client.problems()]).toEqual([false, []]);
  });

  test('attaches to a process, which runs on afterwards', async () => {
    const { pid } = await startReady(service, [], /serving/);
    const config = { ...(await underMulti()), program: service, processId: pid };
    const client = await Client.stoppedAt(config, { functions: ['serve'] });
    expect(await client.problems()).toEqual([]);
    await expectRunningFreely(pid);
  });
});

describe('custom commands', () => {
  test.each(['attach', '-target-attach'])('can %s to a process here, and none is started', async (command) => {
    const spin = compile('spin.c');
    const { pid } = await startReady(spin, [], /spinning/);
    const config = {
      customLaunchSetupCommands: [{ text: `${command} ${pid}` }],
      launchCompleteCommand: 'exec-continue',
    };
    const client = await Client.run({ program: spin, ...config }, { functions: ['tick'] });
    expect(await client.stopped()).toMatchObject({ reason: 'function breakpoint' });
    expect(await client.event('process')).toMatchObject({ systemProcessId: pid });
    await client.request('disconnect');
    await expect.poll(() => readFileSync(`/proc/${pid}/status`, 'utf8')).toMatch(/^TracerPid:\s*0$/m);
  });

  test('with "None", the program waits for "run"; with "exec-continue", it must exist', async () => {
    const client = await Client.run({ program, launchCompleteCommand: 'None' }, { functions: ['add'] });
    expect(client.output()).toContain('Type "run" to start it.');
    await client.request('evaluate', { expression: 'run', context: 'repl' });
    expect(await client.stopped()).toMatchObject({ reason: 'function breakpoint' });
    await expect(Client.run({ program, launchCompleteCommand: 'exec-continue' })).rejects.toThrow('no process yet');
  });
});

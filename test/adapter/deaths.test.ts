/** Each process is killed at each kind of moment. */
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, hookModule, scratch, write } from '../support/files';
import { descendants, expectRunningFreely, expectState, gdbOf, isAlive, startReady } from '../support/processes';

const program = compile('generated-spin.c');

const MOMENTS = ['launch', 'running', 'stopped', 'unwinder'] as const;
type Moment = (typeof MOMENTS)[number];
type Kind = 'launched' | 'attached' | 'served';

/** Brings a session to a moment, where gdb or the unwinder waits until `release` is called. */
async function sessionAt(moment: Moment, kind: Kind) {
  const [temporary, cwd] = [scratch(), scratch()];
  const unwinder = hookModule(`import { existsSync } from 'node:fs';
    export default defineUnwinder({ name: 'slow', unwind({ level }) {
      if (level !== 2 || !existsSync('hold')) return;
      console.log('waiting');
      while (!existsSync('go')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    } });`);
  const outside =
    kind === 'attached'
      ? await startReady(program, [], /spinning/)
      : kind === 'served'
        ? await startReady('gdbserver', ['--once', '127.0.0.1:0', program], /port \d+/)
        : undefined;
  const target = {
    launched: { program },
    attached: { processId: outside?.pid },
    served: { program, miDebuggerServerAddress: `127.0.0.1:${/port (\d+)/.exec(outside?.output.stderr ?? '')?.[1]}` },
  }[kind];
  const wait = `python\nimport os, time\nopen("waiting", "w").close()\nwhile not os.path.exists("go"): time.sleep(0.01)\nend`;
  const setupCommands = moment === 'launch' ? [wait] : [];
  const client = new Client({ TMPDIR: temporary });
  let pending: Promise<unknown> = client.launch({
    ...target,
    cwd,
    unwinders: [unwinder],
    hookTimeout: 1e9,
    setupCommands,
  });

  if (moment === 'launch') await expect.poll(() => readdirSync(cwd)).toContain('waiting');
  else {
    await pending;
    await client.breakIn(moment === 'running' ? 'rare' : 'tick');
    await client.request('configurationDone');
    if (moment !== 'running') await client.stopped();
    else if (kind !== 'attached')
      await expect.poll(() => client.output() + outside?.output.stdout).toContain('spinning');
    if (moment === 'unwinder') {
      write(join(cwd, 'hold'), '');
      pending = client.stack();
      await client.event('output', ({ output }) => output.includes('waiting'));
    }
  }
  const answered = pending.catch(() => undefined);
  const started = () => descendants(client.adapter.pid!);
  await expect.poll(() => started().some(({ command }) => command.includes('host.js'))).toBe(true);
  const ours = [{ pid: client.adapter.pid!, command: 'adapter' }, ...started()];
  const kill = (name: string, among = ours) =>
    process.kill(among.find(({ command }) => command.includes(name))!.pid, 'SIGKILL');

  async function expectNothingLeft() {
    client.adapter.stdin.end();
    await client.exited;
    await expect.poll(() => ours.filter(({ pid }) => isAlive(pid))).toEqual([]);
    expect(readdirSync(temporary)).toEqual([]);
    if (kind !== 'attached') return;
    await expectRunningFreely(outside!.pid);
    outside!.child.kill('SIGUSR1');
    await expect.poll(() => outside!.output.stdout).toContain('survived');
  }
  return { client, outside, answered, kill, release: () => write(join(cwd, 'go'), ''), expectNothingLeft };
}

test('gdb is killed while it stops an attached program, which then runs on', async () => {
  const { client, outside, kill, expectNothingLeft } = await sessionAt('running', 'attached');
  const gdb = gdbOf(client.adapter);
  await expectState(outside!.pid, '[RS]');
  process.kill(gdb, 'SIGSTOP');
  await expectState(gdb, 'T');
  // It stands for the signal with which gdb stops a thread.
  process.kill(outside!.pid, 'SIGSTOP');
  await expectState(outside!.pid, 't');
  kill('--interpreter');
  await client.event('terminated');
  await expectNothingLeft();
});

test('a program is killed while gdb is busy with its events', { repeats: 4 }, async () => {
  const source = write(join(scratch(), 'busy.c'), 'int hits; void hit() { hits++; } int main() { for (;;) hit(); }');
  const client = new Client();
  await client.launch({ program: compile(source) });
  await client.breakIn('hit');
  await client.request('configurationDone');
  const { systemProcessId: pid } = await client.event('process');
  await client.stopped();
  await client.request('setFunctionBreakpoints', { breakpoints: [{ name: 'hit', condition: 'hits < 0' }] });
  await client.request('continue', { threadId: 1 });
  await delay(5);
  process.kill(pid, 'SIGKILL');
  await client.event('terminated');
  expect(client.output()).toContain('The program was ended by SIGKILL');
});

describe.each(MOMENTS)('at the moment "%s"', (moment) => {
  test.each(['launched', 'attached'] as const)('gdb is killed, with the program %s', async (kind) => {
    const { client, answered, kill, expectNothingLeft } = await sessionAt(moment, kind);
    kill('--interpreter');
    await answered;
    if (moment !== 'launch') await client.event('terminated');
    expect(client.output('stderr') + client.failures.join()).toContain('gdb was ended by SIGKILL');
    await expectNothingLeft();
  });

  test.each([
    ['the adapter is killed', 'launched'],
    ['the adapter is killed', 'attached'],
    ['the client vanishes', 'launched'],
    ['the client vanishes', 'attached'],
  ] as const)('%s, with the program %s', async (ending, kind) => {
    const { kill, expectNothingLeft } = await sessionAt(moment, kind);
    if (ending === 'the adapter is killed') kill('adapter');
    await expectNothingLeft();
  });

  test('the hook host is killed, and started again', async () => {
    const { client, answered, kill, release, expectNothingLeft } = await sessionAt(moment, 'launched');
    kill('host.js');
    await client.event('output', ({ output }) => /hook host.*SIGKILL/.test(output));
    release();
    await answered;
    await client.breakIn('tick');
    if (moment === 'launch') await client.request('configurationDone').then(() => client.stopped());
    else await (moment === 'running' ? client.stopped() : client.move('continue'));
    // Only a host can unwind the frame in the middle.
    expect(await client.names()).toEqual(['tick', '??', 'main']);
    await expectNothingLeft();
  });

  test('gdbserver is killed', async () => {
    const { client, outside, answered, release, expectNothingLeft } = await sessionAt(moment, 'served');
    outside!.child.kill('SIGKILL');
    await outside!.finished;
    release();
    await answered;
    // gdb learns of it when it next asks the server for something.
    if (moment === 'stopped') await client.request('continue', { threadId: 1 }).catch(() => undefined);
    if (moment !== 'launch') await client.event('terminated');
    // As docs/limits.md says, gdb 15 to 17 abort instead.
    const mayAbort =
      moment === 'unwinder' && /^.* 1[5-7]\.\d/.test(execFileSync('gdb', ['--version'], { encoding: 'utf8' }));
    const message = mayAbort
      ? /connection to the server|gdb exited with code/
      : /Cannot connect to|connection to the server/;
    expect(client.output() + client.failures.join()).toMatch(message);
    await expectNothingLeft();
  });
});

test.each([
  ['adapter', 'while 1\nend'],
  ['adapter', 'shell sleep 600'],
  ['--interpreter', 'shell sleep 600'],
])('nothing stays when %s is killed during %j', async (victim, command) => {
  const { client, kill, expectNothingLeft } = await sessionAt('stopped', 'attached');
  client.type(command).catch(() => undefined);
  await client.event('progressStart', ({ cancellable }) => cancellable);
  const started = descendants(client.adapter.pid!);
  kill(victim);
  await expectNothingLeft();
  await expect.poll(() => started.filter(({ pid }) => isAlive(pid))).toEqual([]);
});

test('an attached program runs on when the client leaves during a call that never returns', async () => {
  const { client, expectNothingLeft } = await sessionAt('stopped', 'attached');
  client.type('(int) sleep(600)').catch(() => undefined);
  await client.event('progressStart', ({ cancellable }) => cancellable);
  await expectNothingLeft();
});

// During the launch there is no process yet.
test.each(MOMENTS.slice(1))('the program is killed at the moment "%s"', async (moment) => {
  const { client, answered, kill, release, expectNothingLeft } = await sessionAt(moment, 'launched');
  kill(program);
  release();
  await answered;
  expect(await client.event('exited')).toEqual({ exitCode: 137 });
  expect(client.output()).toContain('The program was ended by SIGKILL');
  await expectNothingLeft();
});

/** When Java's agent gets into a process, and how the process does without the debugger afterwards. */
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { SourceText } from '../../src/runtimes/hotspot/debugger/source-text';
import { defaultJdk } from '../runtimes/hotspot/java';
import { Client } from '../support/client';
import { compile, root, scratch, write } from '../support/files';
import { gdbOf, start } from '../support/processes';
import { builder, expectAt, expectMoves, includesOf, MIXED, MIXED_C, project, stateOf } from './java-support';
import { breakAtMarks } from './support';

const jdk = defaultJdk();
const java = builder(jdk);
const AGENT = 'dist/agents/hotspot/libframewright-java.so';
const EMBEDDER = join(project, 'embedder.c');

function embedder() {
  const library = join(jdk.home, 'lib/server');
  return compile(EMBEDDER, [...includesOf(jdk), `-L${library}`, '-ljvm', `-Wl,-rpath,${library}`]);
}

async function hasAgent(client: Client) {
  const { systemProcessId } = await client.event('process');
  return readFileSync(`/proc/${systemProcessId}/maps`, 'utf8').includes('libframewright-java');
}

async function expectReason(client: Client, reason: string) {
  const [breakpoint] = await client.breakAt(MIXED, 'after apply');
  await expect.poll(() => stateOf(client, breakpoint).message).toContain(reason);
  expect(await client.runToExit()).toBe(0);
}

test('without a breakpoint in Java nothing is loaded, and a late one says what to do', async () => {
  const client = await Client.stoppedAt(java(['native']), { markers: [MIXED_C, 'twice'] });
  expect(await hasAgent(client)).toBe(false);
  await expectReason(client, '"guestDebugging": true');
});

test('with "guestDebugging": true, a breakpoint can be set in compiled code while it runs', async () => {
  const client = await Client.run({ ...java(['spin']), guestDebugging: true });
  await client.event('output', ({ output }) => output.includes('ready'));
  await client.breakAt(MIXED, 'hot');
  await client.stopped();
  await expectAt(client, 'hot');
  const { value, unused } = await client.locals();
  expect(Number(unused)).toBe(Number(value) + 1);
});

test('a C program that embeds the JVM stops in Java, also as a followed child', async () => {
  const program = embedder();
  const options = java([]).args.slice(0, -1);
  const script = write(join(scratch(), 'run.sh'), '#!/bin/sh\n"$@"\necho ended\n');
  const config = { program: '/bin/sh', args: [script, program, ...options], cwd: project, followForks: 'both' };
  const client = await Client.stoppedAt(config, { markers: [MIXED, 'square'] });
  expect(await client.locals()).toEqual({ value: '7' });
  await client.move('stepOut');
  expect((await client.top()).source?.path).toBe(EMBEDDER);
  expect(await client.runToExit()).toBe(0);
  expect(client.output()).toContain(`49, with ${options.length} options`);
});

test("Step Into goes from an embedder's C into Java", async () => {
  const config = { program: embedder(), args: java([]).args.slice(0, -1), cwd: project, guestDebugging: true };
  const client = await Client.stoppedAt(config, { markers: [EMBEDDER, 'embedded call'] });
  await expectMoves(client, ['stepIn', 'square'], ['next', 'square return'], ['next', 'embedded call', EMBEDDER]);
});

test("attaching finds an agent that is there, and the program outlives a detach and gdb's death", async () => {
  const { program, args } = java(['spin'], [`-agentpath:${join(root, AGENT)}`]);
  const { child, output } = start(program, args, { stdio: 'pipe' });
  onTestFinished(() => void child.kill('SIGKILL'));
  const expectAlive = async (letter: string) => {
    child.stdin!.write(letter);
    await expect.poll(() => child.signalCode ?? output.stdout).toContain(`alive ${letter}`);
  };
  const attach = () => Client.stoppedAt({ processId: child.pid, cwd: project }, { markers: [MIXED, 'hot'] });
  await expectAlive('a');

  const first = await attach();
  await expectMoves(first, ['continue', 'hot']);
  await first.request('disconnect');
  await expectAlive('b');

  // While the program runs, gdb's breakpoint is in the marker.
  const second = await attach();
  await breakAtMarks(second, MIXED, { at: 'on input', logMessage: 'input' });
  await second.request('continue', { threadId: second.thread });
  await expectAlive('c');
  expect(second.output()).toContain('input');
  process.kill(gdbOf(second.adapter), 'SIGKILL');
  await second.event('terminated');
  await expectAlive('d');
  expect(output.stderr).toBe('');
});

test('a thread that waits for input can be given a breakpoint and a step, and the agent opens no port', async () => {
  const { program, args } = java(['sleep', 'sleep'], [`-agentpath:${join(root, AGENT)}`]);
  const { child, output } = start(program, args, { stdio: 'pipe' });
  onTestFinished(() => void child.kill('SIGKILL'));
  await expect.poll(() => output.stdout).toBe('ready\n');
  const client = await Client.run({ processId: child.pid, cwd: project }, { markers: [MIXED, 'after read'] });
  child.stdin!.write('a');
  await client.stopped();
  expect(await client.locals()).toEqual({ read: '97' });
  const files = readdirSync(`/proc/${child.pid}/fd`).filter((name) => Number(name) > 2);
  expect(files.map((name) => readlinkSync(`/proc/${child.pid}/fd/${name}`)).join()).not.toContain('socket:');

  const { thread } = client;
  await client.breakAt(MIXED);
  await client.request('continue', { threadId: thread });
  const waitOf = (task: string) => readFileSync(`/proc/${child.pid}/task/${task}/syscall`, 'utf8');
  const readsInput = () => readdirSync(`/proc/${child.pid}/task`).some((task) => waitOf(task).startsWith('0 0x0 '));
  await expect.poll(readsInput).toBe(true);
  await client.move('pause');
  await client.request('next', { threadId: thread });
  child.stdin!.write('b');
  await client.stopped();
  await expectAt(client, 'read');
});

test('a JVM that has JDWP keeps it, and the breakpoint says so', async () => {
  // JDWP waits for an exception that never comes, and so opens no port.
  const jdwp = '-agentlib:jdwp=transport=dt_socket,server=y,onthrow=demo.Never,launch=true';
  const client = new Client();
  await client.launch(java(['native'], [jdwp]));
  const [breakpoint] = await client.breakAt(MIXED, 'after apply');
  await client.request('configurationDone');
  expect((await client.event('exited')).exitCode).toBe(0);
  expect(stateOf(client, breakpoint).message).toContain('JDWP');
});

test.each([
  ['was not built', (path: string) => rmSync(path), 'without a C compiler'],
  ['others can write', (path: string) => chmodSync(path, 0o777), 'other users can write'],
  ['is damaged', (path: string) => write(path, 'no library'), 'cannot be loaded'],
])('an agent that %s is not loaded, and the program runs', async (_, spoil, reason) => {
  const copy = scratch();
  cpSync(join(root, 'dist'), join(copy, 'dist'), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'));
  spoil(join(copy, AGENT));
  const client = new Client({}, join(copy, 'dist/cli.js'));
  await client.launch(java(['native']));
  const [breakpoint] = await client.breakAt(MIXED, 'after apply');
  await client.request('configurationDone');
  expect((await client.event('exited')).exitCode).toBe(0);
  expect(stateOf(client, breakpoint).message).toContain(reason);
});

test.each([
  ['a C compiler and no JDK', ['cc', 'as', 'ld'], ''],
  ['neither', [], 'needs a C compiler'],
])('the build succeeds on a machine with %s', (_, tools, warning) => {
  const [copy, bin] = [scratch(), scratch()];
  for (const folder of ['scripts', 'src/runtimes/hotspot/agent'])
    cpSync(join(root, folder), join(copy, folder), { recursive: true });
  for (const tool of tools) symlinkSync(`/usr/bin/${tool}`, join(bin, tool));
  const build = "import('./scripts/agents.mjs').then((script) => script.buildAgent(script.JAVA_AGENT))";
  const { status, stderr } = spawnSync(process.execPath, ['-e', build], {
    cwd: copy,
    env: { PATH: bin },
    encoding: 'utf8',
  });
  expect([status, existsSync(join(copy, AGENT))]).toEqual([0, !warning]);
  expect(stderr).toMatch(warning || /^$/);
});

test("a file's text gives its package, and how far a breakpoint may move", () => {
  const lines = [
    '/* package wrong; */ package a . b;',
    'class A {',
    '  @Override',
    '  public List<String> names(int a,',
    '      int b) throws IOException {',
    '    int later; // x = 1',
    '    try {',
    '      return names("/*", 2);',
    '    } finally {',
    '      close();',
    '  } }',
  ];
  const text = new SourceText(lines.join('\r\n'));
  expect(text.packagePath).toBe('a/b/');
  expect([2, 3, 8, 9].map((line) => text.lastCandidate(line))).toEqual([2, 8, 8, 10]);
});

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../support/client';
import { cli, compile, scratch, write } from '../support/files';
import { jitLaunch, LOOKUP, READ, readerModule, topOf } from '../support/jit';
import { plainGdb, start } from '../support/processes';

const program = compile('jit.c');
const inHelper = (story: string, members?: string) =>
  Client.stoppedAt(jitLaunch(program, story, members).config, { functions: ['helper'] });
const rows = async (client: Client) =>
  (await client.stack()).map(({ name, source, line }) => (source?.name === 'script.x' ? `${name}:${line}` : name));

test.each([
  ['read', 'def:é<b>:0:1', READ],
  ['lookup', 'raw:é<b>:0:1', LOOKUP],
])('%s alone gives a whole stack with names and lines', async (_method, definition, members) => {
  const client = await inHelper(`${definition} run:0`, members);
  expect(await rows(client)).toEqual(['helper', 'é<b>:2', 'main']);
  expect(await client.problems()).toEqual([]);
});

test("a region's start lets the prologue unwinder past code that never returns", async () => {
  const config = { ...jitLaunch(program, 'def:a:0:1 run:0').config, env: { NEVER_RETURN: '1' } };
  const stackWith = async (jitReaders: string[]) =>
    rows(await Client.stoppedAt({ ...config, jitReaders }, { functions: ['helper'] }));
  expect(await stackWith([])).toEqual(['helper', '??', expect.stringMatching(/^Stack ends/)]);
  expect(await stackWith(config.jitReaders)).toEqual(['helper', 'a:2', 'main']);
});

test("each entry is read once, object files stay gdb's, and gdb's complaints are not shown", async () => {
  const log = `read({ bytes }) { console.log('read ' + region(bytes).name); return [region(bytes)]; }`;
  const source = write(join(scratch(), 'object.c'), 'long _start(long (*callee)(long)) {\n  return callee(1) + 1;\n}');
  const env = { OBJECT: compile(source, ['-static', '-nostdlib', '-Wl,-N,--no-warn-rwx-segments']) };
  const client = await Client.stoppedAt(
    { ...jitLaunch(program, 'def:a:0:1 def:b:1:5 elf undef:0 run:1', log).config, env },
    { functions: ['helper'] },
  );
  expect((await client.stack())[1]).toMatchObject({ name: '_start', source: { path: source }, line: 2 });
  await client.move('continue');
  expect(await rows(client)).toEqual(['helper', 'b:6', 'main']);
  await client.runToExit();
  expect(client.output('console').match(/^read .*/gm)).toEqual(['read a', 'read b']);
  expect(client.output()).not.toMatch(/JITed/);
});

test('withdrawn and overwritten code leaves no name behind', async () => {
  const client = await inHelper('def:old:0:1 run:0 undef:0 run:0 def:a:0:1 def:new:0:101 run:0');
  const seen = [(await rows(client))[1]];
  for (let count = 0; count < 2; count++) seen.push((await client.move('continue').then(() => rows(client)))[1]);
  expect(seen).toEqual(['old:2', '??', 'new:102']);
});

test('registrations from before an attach are read, the latest last', async () => {
  const { config, script } = jitLaunch(program, 'def:old:0:1 def:new:0:101 wait run:0');
  const { child, output } = start(program, config.args, { cwd: config.cwd });
  onTestFinished(() => void child.kill('SIGKILL'));
  await expect.poll(() => output.stdout).toContain('pid');
  const client = new Client();
  await client.launch({ processId: child.pid, cwd: config.cwd, jitReaders: config.jitReaders });
  expect(await client.setBreakpoints(script, [{ line: 2 }, { line: 102 }])).toMatchObject([
    { verified: false },
    { verified: true },
  ]);
  await client.request('configurationDone');
  write(join(config.cwd, 'go'), '');
  await client.stopped();
  expect(await topOf(client)).toBe('new:102');
  await client.request('disconnect');
  await expect.poll(() => output.stdout).toContain('result 1');
});

test('registrations in a core file are read', async () => {
  const { config } = jitLaunch(program, 'def:a:0:1 def:b:1:5 run:1');
  const coreDumpPath = join(config.cwd, 'core');
  plainGdb(['break helper', 'run', `gcore ${coreDumpPath}`], [program, ...config.args]);
  const client = await Client.stoppedAt({ ...config, args: undefined, coreDumpPath });
  expect(await rows(client)).toEqual(['helper', 'b:6', 'main']);
});

test('two JITs in one process are both followed', async () => {
  const library = compile(
    'jit.c',
    ['-shared', '-fPIC', '-Wl,-Bsymbolic', '-Dmain=other_main'],
    join(scratch(), 'lib jit.so'),
  );
  const both = write(
    join(scratch(), 'both.c'),
    `#define main own_main\n#include "${join(import.meta.dirname, '../fixtures/jit.c')}"\n#undef main
     int other_main(int, char **);
     int main(int argc, char **argv) { other_main(3, (char *[]){"", "def:theirs:0:5", "run:0"}); return own_main(argc, argv); }`,
  );
  const client = await Client.stoppedAt(jitLaunch(compile(both, [library]), 'def:ours:0:1 run:0').config, {
    functions: ['theirs', 'ours'],
  });
  expect(await topOf(client)).toBe('theirs:5');
  await client.move('continue');
  expect(await topOf(client)).toBe('ours:1');
});

test('a saved reader reads everything again', async () => {
  const { config } = jitLaunch(program, 'def:a:0:1 run:0');
  const client = await Client.stoppedAt(config, { functions: ['helper'] });
  expect(await rows(client)).toContain('a:2');
  readerModule(`read: ({ bytes }) => [{ ...region(bytes), name: 'renamed' }]`, config.cwd);
  await client.event('invalidated');
  expect(await rows(client)).toEqual(['helper', 'renamed:2', 'main']);
});

test('disassembly shows names and lines', async () => {
  const client = await inHelper('def:a:0:1 run:0');
  const memoryReference = (await client.stack())[1].instructionPointerReference;
  const { instructions } = await client.request('disassemble', {
    memoryReference,
    instructionOffset: -3,
    instructionCount: 4,
  });
  expect(instructions).toMatchObject([
    { symbol: 'a', line: 1, location: { name: 'script.x' }, instruction: expect.stringContaining('push') },
    { line: 2 },
    { line: 2, instruction: expect.stringContaining('call') },
    { line: 3, address: memoryReference },
  ]);
});

test('a region without a source opens as a listing under its name', async () => {
  const client = await inHelper('def:a:0:1 run:0', 'read: ({ bytes }) => [{ ...region(bytes), source: undefined }]');
  const { content } = await client.request('source', { source: (await client.stack())[1].source });
  expect(content).toMatch(/<\+0> +push +%rbx +; a\n/);
});

test.each([
  ['read() { throw new Error("no"); }', 'reader.ts:2: The JIT reader "test" threw Error: no'],
  ['read: () => ({})', 'not an array of regions'],
  ['read: ({ bytes }) => [{ ...region(bytes), end: 5 }]', 'Both must be addresses as bigints'],
  ['read: ({ bytes }) => [{ ...region(bytes), lines: [{ address: 1n, line: 1 }] }]', 'Give addresses, not offsets'],
  ['lookup: () => ({ name: "x", start: 1n, end: 2n })', 'for an address outside it'],
  ['read() { for (;;); }', 'ran for longer than hookTimeout'],
  ['read: ({ bytes }) => region(bytes)', 'not an array of regions'],
])('a faulty reader is told of once, and costs only its names: %s', async (members, message) => {
  const { config } = jitLaunch(program, 'def:a:0:1 def:b:1:5 run:1', members);
  const client = await Client.stoppedAt({ ...config, hookTimeout: 1000 }, { functions: ['helper'] });
  expect(await rows(client)).toEqual(['helper', '??', 'main']);
  expect(await client.problems()).toEqual([expect.stringContaining(message)]);
});

test('an entry of an absurd size is skipped with one message', async () => {
  const client = await inHelper('huge huge def:a:0:1 run:0');
  expect(await rows(client)).toContain('a:2');
  expect(client.output().match(/is skipped/g)).toHaveLength(1);
});

test('the command line takes a reader, and a guest line to break at', () => {
  const { config } = jitLaunch(program, 'def:a:0:1 run:0');
  const args = [
    cli,
    'backtrace',
    '--json',
    '--jit-reader',
    'reader.ts',
    '--break',
    'script.x:3',
    '--',
    program,
    ...config.args,
  ];
  const { threads } = JSON.parse(execFileSync(process.execPath, args, { cwd: config.cwd, encoding: 'utf8' }));
  expect(threads[0].frames).toMatchObject([{ name: 'a' }, { name: 'main' }]);
});

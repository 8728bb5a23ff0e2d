import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { OPTIONS } from '../../src/cli/usage';
import { buildToy, cli, compile, fixture, hookModule, lineOf, root } from '../support/files';
import { descendants, isAlive, start } from '../support/processes';

const toy = buildToy();
const crash = compile('crash.c');
const hooks = [
  '--jit-reader',
  'debug/reader.ts',
  '--unwinder',
  'debug/unwinder.ts',
  '--frame-filter',
  'debug/filter.ts',
];
const runToy = ['--', './toy', ...toy.args];

const framewright = (...args: string[]) => start(process.execPath, [cli, ...args], { cwd: toy.cwd });
const backtrace = (...args: string[]) => framewright('backtrace', ...args).finished;
const namesIn = (json: string) => JSON.parse(json).threads.map(({ frames }) => frames.map(({ name }) => name));

test('prints the decorated stack', async () => {
  const { code, stdout, stderr } = await backtrace('--break', 'toy_print', ...hooks, ...runToy);
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout.replace(/(?<=\[|\.c:)\d+/g, 'N').split('\n')).toEqual([
    'Thread 1 "toy [N]" stopped here:',
    '  #0 toy_print        main.c:N',
    '  #1 [toy] factorial  factorial.toy:5',
    '  #2 [toy] factorial  factorial.toy:7',
    '  #3 [toy] factorial  factorial.toy:7',
    '  #4 [toy] start      factorial.toy:12',
    '  #5 main             main.c:N',
    '',
  ]);
});

test('--json keeps standard output for the JSON, whatever the program and the hooks print', async () => {
  const noisy = hookModule(
    `console.log('noise'); export default defineFrameFilter({ name: 'n', filter() { throw new Error('bad'); } });`,
  );
  const { stdout, stderr } = await backtrace('--json', '--frame-filter', noisy, '--', crash, 'null');
  const source = { path: fixture('crash.c'), line: lineOf(fixture('crash.c'), 'null') };
  expect(JSON.parse(stdout)).toMatchObject({
    threads: [
      { id: 1, name: expect.stringContaining('crash'), frames: [{ name: 'write_to_null', source }, { name: 'main' }] },
    ],
  });
  for (const text of ['about to fail', 'noise', `${noisy}:2`]) expect(stderr).toContain(text);
});

test.each(['after-signal', 'handler-exits'])(
  'finds the fatal signal in a program that has handlers (%s)',
  async (how) => {
    const { stdout } = await backtrace('--', crash, how);
    expect(stdout).toMatch(/got SIGSEGV \(Segmentation fault\):\n +#0 write_to_null/);
  },
);

test('says that a fault was handled if the program went on, and how it ended', async () => {
  // The built-in would know this fault for a trap of WebAssembly.
  const node = ['--no-builtin', 'v8', '--', process.execPath, fixture('wasm-trap.cjs')];
  const { stdout, stderr } = await backtrace(...node);
  expect(stderr).toContain('caught: memory access out of bounds');
  expect(stdout).toMatch(
    /^Thread 1 ".*" handled SIGSEGV \(Segmentation fault\) here:\n[^]*\nThe program exited with code 1\.\n$/,
  );
  expect(JSON.parse((await backtrace('--json', ...node)).stdout)).toMatchObject({
    handledSignal: 'SIGSEGV',
    exitCode: 1,
  });
});

test('takes a trap of WebAssembly for no fault', async () => {
  const { stdout, stderr } = await backtrace('--', process.execPath, fixture('wasm-trap.cjs'));
  expect(stderr).toMatch(/caught: memory access out of bounds[^]*exited with code 1\. It never stopped/);
  expect(stdout).toBe('');
});

test('says how a crash handler ended the program', async () => {
  const { stderr } = await backtrace('--', crash, 'handler-exits');
  expect(stderr).toContain('The handler for SIGSEGV did not return. The program exited with code 70.');
});

test('stops at a file and line', async () => {
  const { stdout } = await backtrace(
    '--json',
    '--break',
    `basics.c:${lineOf(fixture('basics.c'), 'add')}`,
    '--',
    compile('basics.c'),
  );
  expect(namesIn(stdout)).toEqual([['add', 'main']]);
});

test('prints every thread of a program that hangs on Ctrl+C, and leaves nothing running', async () => {
  const { child, output, finished } = framewright('backtrace', '--json', '--', compile('spin.c'));
  await expect.poll(() => output.stderr).toContain('spinning');
  const started = descendants(child.pid!);
  child.kill('SIGINT');
  const [main, ...workers] = namesIn((await finished).stdout);
  expect([main.at(-1), workers.map((names) => names.includes('worker'))]).toEqual(['main', [true, true]]);
  expect(started.filter(({ pid }) => isAlive(pid))).toEqual([]);
});

test('the help and the manual name every option', async () => {
  const names = Object.keys(OPTIONS).filter((name) => name !== 'help');
  for (const text of [(await backtrace('--help')).stdout, readFileSync(`${root}/docs/command-line.md`, 'utf8')])
    expect(names.filter((name) => !text.includes(`--${name}`))).toEqual([]);
});

test('a name cannot drive the terminal', async () => {
  const escapes = hookModule(
    `export default defineFrameFilter({ name: 'e', filter: ([top]) => [{ ...top, name: 'a\\x1b[2J\\nb' }] });`,
  );
  expect((await backtrace('--frame-filter', escapes, '--', crash, 'null')).stdout).toContain('a\\x1b[2J\\x0ab');
});

test.each([
  [['backtrace', '--break', 'toy_prnt', ...runToy], 1, 'No code matched --break "toy_prnt"'],
  [['backtrace', ...runToy], 1, 'The program exited with code 0. It never stopped'],
  [['backtrace', '--', './nothing'], 1, 'nothing does not exist'],
  [['backtrace', '--brake', 'x', ...runToy], 2, "Unknown option '--brake'"],
  [['backtrace'], 2, 'Name the program'],
  [['trace'], 2, 'There is no command "trace"'],
])('%j fails with its reason', async (args, code, message) => {
  expect(await framewright(...args).finished).toEqual({ code, stdout: '', stderr: expect.stringContaining(message) });
});

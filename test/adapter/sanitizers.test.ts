import { execFileSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { cli, fixture, lineOf, scratch } from '../support/files';
import { start, startServer } from '../support/processes';

const source = fixture('sanitizers/faults.c');
const built = new Map<string, string>();

/** `command` is a compiler with its flags. */
function build(command: string) {
  if (!built.has(command)) {
    const [compiler, ...flags] = command.split(' ');
    built.set(command, join(scratch(), 'faults'));
    execFileSync(compiler, ['-g', '-w', '-pthread', ...flags, '-o', built.get(command)!, source]);
  }
  return built.get(command)!;
}

// gcc's runtimes are shared libraries with debug information, and clang's are linked into the program without.
const GCC = 'gcc -fsanitize=address,undefined -fsanitize-recover=address -fno-sanitize=null';
const CLANG = 'clang -fsanitize=address,undefined -fno-sanitize=null';
const launch = (command: string, ...args: string[]) => ({ program: build(command), args });
const exitCode = async (client: Client) => (await client.event('exited')).exitCode;

/** Waits for a stop, checks that an editor would show it at a marker, and gives what is said of it. */
async function reportAt(client: Client, marker: string) {
  const stop = await client.stopped();
  expect(stop.reason).toBe('exception');
  const rows = await client.stack({ levels: 20 });
  const own = rows.findIndex(({ presentationHint }) => presentationHint !== 'subtle');
  expect(rows[own]).toMatchObject({ source: { path: source }, line: lineOf(source, marker) });
  for (const row of rows.slice(0, own)) expect(row.source?.presentationHint ?? 'deemphasize').toBe('deemphasize');
  return { ...stop, row: rows[own], info: await client.request('exceptionInfo', { threadId: client.thread }) };
}

const resume = (client: Client) => client.request('continue', { threadId: client.thread });

describe.each([GCC, CLANG])('built by %s', (command) => {
  test("each report stops once, at the user's line and with its text, and still reaches the program's output", async () => {
    const client = await Client.run(launch(command, 'overflow', 'freed'));
    const sum = await reportAt(client, 'sum');
    const overflow = "signed integer overflow: 2147483647 + 4 cannot be represented in type 'int'";
    expect(sum.text).toBe(`UndefinedBehaviorSanitizer: ${overflow}`);
    expect(sum.info.description).toBe(overflow);
    expect(await client.locals(sum.row)).toMatchObject({ round: '0', count: '4' });
    expect(client.output('stdout')).toContain(overflow);

    await resume(client);
    expect((await reportAt(client, 'shift')).text).toContain('shift exponent 44 is too large');

    await resume(client);
    const freed = await reportAt(client, 'freed');
    expect(freed.description).toBe('Paused on heap-use-after-free');
    expect(freed.text).toMatch(/^AddressSanitizer: heap-use-after-free on address 0x\w+$/);
    expect(freed.info).toMatchObject({
      exceptionId: 'AddressSanitizer: heap-use-after-free',
      description: expect.stringMatching(/^heap-use-after-free on address 0x\w+\nREAD of size 4 at 0x\w+ thread T0$/),
      details: { stackTrace: expect.stringMatching(/^ +#0 [^]*freed by thread T0 here:[^]*\nSUMMARY: .*$/) },
    });
    expect(JSON.stringify(freed.info)).not.toContain('\\u001b');
    expect(client.output('stdout')).toContain('SUMMARY: AddressSanitizer: heap-use-after-free');
    expect(await client.runToExit()).toBe(1);
    expect(client.output('console')).toBe('The program exited with code 1.\n');
  });

  test('a correct program exits with 0, in the environment that it was given', async () => {
    const client = await Client.run({ ...launch(command), env: { ASAN_OPTIONS: 'verbosity=0', LSAN_OPTIONS: null } });
    expect(await exitCode(client)).toBe(0);
    expect(client.output()).toMatch(/^options: verbosity=0 \(null\)\r?\nThe program exited with code 0.\n$/);
  });

  test('leaks are found, and the check is skipped where it cannot run', async () => {
    const leaking = await Client.stoppedAt(launch(command, 'leak'), { markers: [source, 'end'] });
    expect(await leaking.runToExit()).toBe(1);
    expect(leaking.output('stdout')).toMatch(/LeakSanitizer: detected memory leaks[^]* in leak /);

    const asking = await Client.run(launch(command, 'leak', 'check', 'check'));
    expect(await exitCode(asking)).toBe(0);
    expect(asking.output('stdout')).toMatch(/^(leaks: 0\r?\n){2}options/);
    expect(asking.output('console').match(/Leaks are not checked/g)).toHaveLength(1);
  });
});

test.each(['gcc -fsanitize=thread', 'clang -fsanitize=thread'])(
  'a data race stops once, built by %s',
  async (command) => {
    const client = await Client.run(launch(command, 'race'));
    const { text, info } = await reportAt(client, 'race');
    expect(text).toBe('ThreadSanitizer: data race');
    expect(info.description).toMatch(/^data race\nWrite of size 4 at 0x\w+ by main thread$/);
    expect(info.details.stackTrace).toMatch(/Previous \w+ of size 4 [^]*count_up/);
    expect(await client.runToExit()).toBe(66);
  },
);

test('MemorySanitizer stops too', async () => {
  const client = await Client.run(launch('clang -fsanitize=memory', 'unset'));
  expect((await reportAt(client, 'unset')).info.exceptionId).toBe('MemorySanitizer: use-of-uninitialized-value');
});

test("gcc's static runtime stops under an intercepted function, whatever becomes of the report", async () => {
  const env = { ASAN_OPTIONS: `print_summary=0:log_path=${scratch()}/log` };
  const client = await Client.run({ ...launch('gcc -fsanitize=address -static-libasan -fno-builtin', 'copy'), env });
  expect((await reportAt(client, 'copy')).info.exceptionId).toBe('AddressSanitizer: heap-buffer-overflow');
  expect(await client.runToExit()).toBe(1);
});

test('a report ends a step, and one that the program recovers from can be continued', async () => {
  const config = { ...launch(GCC, 'freed', 'copy'), env: { ASAN_OPTIONS: 'halt_on_error=0' } };
  const client = await Client.stoppedAt(config, { markers: [source, 'freed'] });
  await client.request('next', { threadId: client.thread });
  await reportAt(client, 'freed');
  await resume(client);
  await reportAt(client, 'copy');
  expect(await client.runToExit()).toBe(0);
});

test("an editor's first page reaches the user's line, however deep the report is", async () => {
  const client = await Client.run(launch(GCC, 'deep'));
  await reportAt(client, 'deep');
  const names = await client.names({ startFrame: 1, levels: 19 });
  expect(names.length).toBeGreaterThan(19);
  expect(names.at(-1)).toBe('pass_freed');
  expect(await client.names({ levels: 5 })).toHaveLength(5);
});

test('a crash stops once: at its signal, or at the report if the signal is passed', async () => {
  const client = await Client.run(launch(GCC, 'crash'));
  expect((await reportAt(client, 'crash')).info.exceptionId).toBe('SIGSEGV');
  expect(await client.runToExit()).toBe(1);
  expect(client.output('stdout')).toContain('AddressSanitizer: SEGV');

  const passing = await Client.run({ ...launch(GCC, 'crash'), setupCommands: ['handle SIGSEGV nostop noprint'] });
  expect((await reportAt(passing, 'crash')).info.exceptionId).toBe('AddressSanitizer: SEGV');
});

test('the filter is on by default; without it, steps pass over reports, also after a restart', async () => {
  const client = new Client();
  const { exceptionBreakpointFilters } = await client.request('initialize', { adapterID: 'framewright' });
  expect(exceptionBreakpointFilters).toContainEqual(expect.objectContaining({ filter: 'sanitizers', default: true }));
  await client.request('launch', launch(GCC, 'overflow', 'freed'));
  await client.request('setExceptionBreakpoints', { filters: [] });
  await client.breakAt(source, 'shift');
  await client.request('configurationDone');
  expect((await client.stopped()).reason).toBe('breakpoint');
  await client.request('restart');
  expect((await client.stopped()).reason).toBe('breakpoint');
  expect((await client.move('next')).reason).toBe('step');
  expect((await client.top()).line).toBe(lineOf(source, 'after'));

  const answer = await client.request('setExceptionBreakpoints', { filters: ['sanitizers', 'nonsense'] });
  expect(answer.breakpoints).toMatchObject([{ verified: true }, { verified: false }]);
  await resume(client);
  await reportAt(client, 'freed');
});

test('without debugging, no report stops, and leaks are checked', async () => {
  const config = { ...launch(GCC, 'overflow', 'leak'), env: { ASAN_OPTIONS: 'abort_on_error=1' }, noDebug: true };
  const client = await Client.run({ ...config, followForks: 'both' });
  expect(await exitCode(client)).toBe(134);
  expect(client.output()).toMatch(/runtime error[^]*detected memory leaks[^]*ended by SIGABRT/);
});

test("the leak check keeps the program's own exit code, and a step can run into it", async () => {
  const client = await Client.stoppedAt(launch(GCC, 'fail'), { functions: ['exit'] });
  await client.request('stepOut', { threadId: client.thread });
  expect(await exitCode(client)).toBe(7);
  expect(await client.problems()).toEqual([]);
});

test('a stripped runtime stops at a report, and checks for leaks', async () => {
  const folder = scratch();
  const runtime = execFileSync('gcc', ['-print-file-name=libasan.so'], { encoding: 'utf8' }).trim();
  execFileSync('strip', ['-o', join(folder, basename(realpathSync(runtime)).replace(/(\.\d+){2}$/, '')), runtime]);
  const env = { LD_LIBRARY_PATH: folder };
  await reportAt(await Client.run({ ...launch(GCC, 'freed'), env }), 'freed');
  const leaking = await Client.run({ ...launch(GCC, 'leak'), env });
  expect(await exitCode(leaking)).toBe(1);
  expect(leaking.output()).toMatch(new RegExp(`detected memory leaks[^]*${folder}/libasan`));
});

test('what a watch has allocated is no leak of the program', async () => {
  const client = await Client.stoppedAt(launch(GCC), { markers: [source, 'start'] });
  await client.evaluate('leak(4)');
  expect(await client.runToExit()).toBe(0);
  expect(client.output('console')).toMatch(/Leaks are not checked.*the debugger's own calls/);
});

test('a followed child stops at its report, and a correct one exits with 0', async () => {
  const client = await Client.run({ ...launch(GCC, 'child', 'nothing', 'child', 'freed'), followForks: 'both' });
  await reportAt(client, 'freed');
  expect(await client.runToExit()).toBe(0);
  expect(client.output('stdout')).toMatch(/child: 0[^]*child: 1/);
});

test('under a server, a report stops, and the program exits with 0', async () => {
  const { program, args } = launch(GCC, 'overflow');
  const { address } = await startServer(program, args);
  const client = await Client.run({ program, miDebuggerServerAddress: address, setupCommands: ['set sysroot /'] });
  await reportAt(client, 'sum');
  await resume(client);
  await reportAt(client, 'shift');
  expect(await client.runToExit()).toBe(0);
  expect(client.output('console')).toContain('Leaks are not checked');
});

describe('framewright backtrace', () => {
  const backtrace = (options: string[], ...args: string[]) =>
    start(process.execPath, [cli, 'backtrace', ...options, '--', build(GCC), ...args]).finished;

  test('prints the stack of the last report', async () => {
    const { code, stdout, stderr } = await backtrace([], 'overflow', 'crash');
    expect(code).toBe(0);
    expect(stdout).toMatch(/^Thread 1 .* got AddressSanitizer: SEGV on unknown address 0x0+:\n/);
    expect(stdout).toMatch(new RegExp(` main .*faults.c:${lineOf(source, 'crash')}\n`));
    expect(stderr).toMatch(/ABORTING[^]*framewright: The program exited with code 1.\n$/);
    const json = JSON.parse((await backtrace(['--json'], 'freed')).stdout);
    expect(json).toMatchObject({ exitCode: 1, sanitizerReport: expect.stringContaining('heap-use-after-free') });
  });

  test('runs past a report to its breakpoint', async () => {
    const { stdout } = await backtrace(['--break', 'leak'], 'overflow', 'leak');
    expect(stdout).toMatch(/stopped here:\n.* leak /);
  });
});

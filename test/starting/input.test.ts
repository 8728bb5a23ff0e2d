import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openRelay } from '../../src/adapter/session/terminal-relay';
import type { ProgramTerminal } from '../../src/gdb/process/terminal';
import { Client } from '../support/client';
import { compile, fixture, scratch, write } from '../support/files';
import { start, startTerminal } from '../support/processes';

const program = compile('copy-input.c');
const read = (...path: string[]) => readFileSync(join(...path), 'utf8');
const count = (client: Client, text: string) => client.output('console').split(text).length - 1;
const EMPTY_INPUT = 'To type to it, set "console": "integratedTerminal"';

describe('files for the streams', () => {
  test('may have any name, and each restart begins them again', async () => {
    const cwd = scratch();
    const [stdin, stdout, stderr] = ['in', 'out', 'err'].map((name) => `-${name} '"$HOME;\`id\`*\\é\n>x`);
    write(join(cwd, stdin), 'one\ntwo\n');
    const config = { program, cwd, stdin, stdout, stderr, setupCommands: ['echo'] };
    const client = await Client.stoppedAt(config, { markers: [fixture('copy-input.c'), 'end'] });
    expect([read(cwd, stdout), read(cwd, stderr)]).toEqual(['out one\nout two\n', 'err one\nerr two\n']);
    write(join(cwd, stdin), '3\n');
    await client.request('restart');
    await client.stopped();
    expect([read(cwd, stdout), read(cwd, stderr)]).toEqual(['out 3\n', 'err 3\n']);
    expect(await client.runToExit()).toBe(3);
    expect(client.output()).toBe('The program exited with code 3.\n');
  });

  test('one takes both outputs in their order, under two names and without debugging', async () => {
    const cwd = scratch();
    symlinkSync('.', join(cwd, 'link'));
    const stdin = write(join(cwd, 'in'), 'a\nb\n');
    await (await Client.run({ program, cwd, stdin, stdout: 'log', stderr: 'link/log', noDebug: true })).event('exited');
    expect(read(cwd, 'log')).toBe('out a\nerr a\nout b\nerr b\n');
  });

  test("serve a script, and a stream without one stays in the Debug Console, beside the user's wrapper", async () => {
    const cwd = scratch();
    write(join(cwd, 'in'), 'word\n');
    write(join(cwd, 'run.sh'), 'read -r line; echo "$line $WRAPPED"; echo aside >&2');
    const setupCommands = ['set exec-wrapper env WRAPPED=wrapped'];
    const client = await Client.run({ program: 'run.sh', cwd, stdin: 'in', stdout: 'out', setupCommands });
    await client.event('exited');
    expect([read(cwd, 'out'), client.output('stdout')]).toEqual(['word wrapped\n', 'aside\n']);
  });

  test('that cannot be used fail the launch, and empty nothing', async () => {
    const cwd = scratch();
    write(join(cwd, 'in'), 'kept');
    const client = new Client();
    await client.request('initialize', { adapterID: 'framewright' });
    for (const [files, message] of [
      [{ stdin: 'none', stdout: 'in' }, `The input file ${cwd}/none does not exist. Correct "stdin".`],
      [{ stdin: '.' }, 'is a folder. Correct "stdin".'],
      [{ stdout: 'none/out' }, `the folder ${cwd}/none does not exist. Correct "stdout".`],
      [{ stderr: '.' }, 'it is a folder. Correct "stderr".'],
      [{ stdin: 'in', stderr: './in' }, 'would be emptied before it is read'],
    ] as const) {
      await expect(client.request('launch', { program, cwd, ...files })).rejects.toThrow(message);
    }
    expect(read(cwd, 'in')).toBe('kept');
  });
});

describe('the Debug Console', () => {
  test('says once, while the program runs, that its input was empty', async () => {
    const client = await Client.run({ program, args: ['wait'] });
    await client.event('output', ({ output }) => output.includes(EMPTY_INPUT));
    await client.request('restart', { arguments: { program } });
    await client.event('exited');
    expect(count(client, EMPTY_INPUT)).toBe(1);
  });

  test.each([
    ['asks.c', '#include <sys/stat.h>\nint main(void) { struct stat s; fstat(0, &s); return S_ISREG(s.st_mode); }', 0],
    [
      'asks.rs',
      `use std::os::unix::io::AsFd;
       fn main() {
         let input = std::fs::File::from(std::io::stdin().as_fd().try_clone_to_owned().unwrap());
         std::process::exit(input.metadata().unwrap().is_file() as i32)
       }`,
      0,
    ],
    [
      'asks.go',
      'package main\nimport "os"\nfunc main() { if s, _ := os.Stdin.Stat(); s.Mode()&os.ModeCharDevice == 0 { os.Exit(1) } }',
      0,
    ],
    ['reads.rs', 'fn main() { std::io::stdin().read_line(&mut String::new()).unwrap(); }', 1],
  ])('is no file to a program that asks, and a hint to one that reads: %s', async (name, text, hints) => {
    const client = await Client.run({ program: compile(write(join(scratch(), name), text)) });
    expect([(await client.event('exited')).exitCode, count(client, EMPTY_INPUT)]).toEqual([0, hints]);
  });

  test('shows colours, and gives one hint for redirections, which stay text', async () => {
    const client = new Client();
    const capabilities = await client.request('initialize', { adapterID: 'framewright', supportsANSIStyling: true });
    expect(capabilities.supportsANSIStyling).toBe(true);
    const args = ['<', 'in', '2>', 'log', '<b>'];
    await client.request('launch', { program, args });
    await client.request('configurationDone');
    await client.event('exited');
    expect(client.output('stdout')).toBe(args.map((word) => `\x1b[31m${word}\x1b[0m`).join(''));
    expect(client.output('console').split('\n')).toEqual([
      'The program gets "<" and "2>" in "args" as text, since no shell reads them. To redirect, set "stdin" and "stderr" to a file.',
      'The program exited with code 3.',
      '',
    ]);
  });

  test('silently stands in for "externalConsole": false where the client has no terminal', async () => {
    const client = new Client();
    await client.request('initialize', { adapterID: 'framewright' });
    await client.request('launch', { program, externalConsole: false });
    await client.request('configurationDone');
    await client.event('exited');
    expect(count(client, EMPTY_INPUT)).toBe(1);
    expect(await client.problems()).toEqual([]);
  });
});

describe('the integrated terminal', () => {
  test('is what "externalConsole": false means, and ends up with the output and the exit alone', async () => {
    // As VS Code does it: the command is typed into a shell.
    const shell = ['-c', "import pty; pty.spawn(['sh', '-i'])"];
    const terminal = start('python3', shell, { stdio: 'pipe', env: { ...process.env, TERM: 'vt220' } });
    onTestFinished(() => void terminal.child.kill('SIGKILL'));
    const screen = () => terminal.output.stdout.split('\x1b[H\x1b[2J').at(-1);
    const client = new Client({ TERM: undefined });
    client.runInTerminal = ({ kind, args }) =>
      kind === 'integrated' && terminal.child.stdin!.write(`${args.join(' ')}\n`);
    await client.launch({ program, externalConsole: false, env: { SHOW_TERM: '1' } });
    await client.request('configurationDone');
    terminal.child.stdin!.write('hi\r');
    await expect.poll(screen).toContain('err hi');
    terminal.child.stdin!.write('\x04');
    await expect.poll(screen).toMatch(/^hi\r\nout hi\r\nerr hi\r\nTERM=vt220\r\nThe program exited with code 3\.\r\n/);
    expect(count(client, EMPTY_INPUT)).toBe(0);
  });

  test('is given up if the client agrees to open it, and nothing starts there', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    const opened = openRelay(() => Promise.resolve(), {} as ProgramTerminal, new AbortController().signal);
    vi.runOnlyPendingTimers();
    await expect(opened).rejects.toThrow('The terminal did not start');
  });

  test('says so when the debugger ends the program', async () => {
    const client = new Client();
    let terminal!: ReturnType<typeof startTerminal>;
    client.runInTerminal = ({ args }) => (terminal = startTerminal(args));
    await client.launch({ program, console: 'integratedTerminal', stopAtEntry: true });
    await client.request('configurationDone');
    await client.stopped();
    await client.request('disconnect');
    expect((await terminal.finished).stdout).toBe('The program was ended by the debugger.\r\n');
  });
});

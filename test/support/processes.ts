import { execFileSync, spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';

function read(path: string) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** The environment for an npm that reaches its registry, with the certificates that quick-starts.ts has set aside. */
export const onlineEnvironment = () => ({ ...process.env, NODE_EXTRA_CA_CERTS: process.env.FRAMEWRIGHT_TEST_CA_CERTS });

export function isAlive(pid: number) {
  return /^State:\s+[^ZX]/m.test(read(`/proc/${pid}/status`));
}

/** `state` is a pattern for the kernel's letter, such as `S` or `[RS]`. */
export async function expectState(pid: number, state: string) {
  await expect.poll(() => read(`/proc/${pid}/stat`)).toMatch(new RegExp(`\\) ${state} `));
}

/** Every process below one that the test started. */
export function descendants(pid: number): { pid: number; command: string }[] {
  const children = readdirSync('/proc').filter(
    (name) => /^\d+$/.test(name) && read(`/proc/${name}/status`).includes(`\nPPid:\t${pid}\n`),
  );
  return children.flatMap((child) => [
    { pid: Number(child), command: read(`/proc/${child}/cmdline`).replaceAll('\0', ' ') },
    ...descendants(Number(child)),
  ]);
}

/** The id of the gdb that an adapter has started. */
export const gdbOf = (adapter: ChildProcess) =>
  descendants(adapter.pid!).find(({ command }) => /^\S*gdb /.test(command))!.pid;

export function start(command: string, args: string[], options: SpawnOptions = {}) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const output = { stdout: '', stderr: '' };
  child.stdout!.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr!.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  return { child, output, finished: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

/** Starts a process that ends with the test, and waits until its output says that it is ready. */
export async function startReady(command: string, args: string[], ready: RegExp) {
  const started = start(command, args);
  onTestFinished(() => void started.child.kill('SIGKILL'));
  await expect.poll(() => started.output.stdout + started.output.stderr).toMatch(ready);
  return { ...started, pid: started.child.pid! };
}

export const hasHost = ({ adapter }: { adapter: ChildProcess }) =>
  descendants(adapter.pid!).some(({ pid }) => read(`/proc/${pid}/cmdline`).includes('host.js'));

/** Whether a process goes on running with no debugger, as far as its use of the scheduler shows. */
export async function expectRunningFreely(pid: number) {
  const status = () => read(`/proc/${pid}/status`);
  const switches = () => Number(/^voluntary_ctxt_switches:\s*(\d+)/m.exec(status())?.[1]);
  await expect.poll(status).toMatch(/^TracerPid:\s*0$/m);
  const before = switches();
  await expect.poll(switches).toBeGreaterThan(before + 20);
}

/** What gdb alone prints for some commands: an oracle that we did not write. */
export function plainGdb(commands: string[], program: string[], cwd?: string) {
  const args = [
    '-nx',
    '-batch',
    '-ex',
    'set breakpoint pending on',
    ...commands.flatMap((command) => ['-ex', command]),
  ];
  return execFileSync('gdb', [...args, '--args', ...program], {
    cwd,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'ignore'],
  });
}

/** The function names in the output of gdb's `backtrace`. */
export function backtraceNames(output: string) {
  return [...output.matchAll(/^#\d+ +(?:0x\w+ in )?(<[^>]*>|.*?(?= \())/gm)].map(([, name]) => name);
}

/** Starts a program under gdbserver, and gives the address. */
export async function startServer(program: string, args: string[] = []) {
  const started = await startReady('gdbserver', ['--once', '127.0.0.1:0', program, ...args], /Listening on port \d+/);
  const numberAfter = (label: string) => Number(new RegExp(`${label} (\\d+)`).exec(started.output.stderr)![1]);
  const programPid = numberAfter('pid =');
  endWithTest(programPid);
  return { ...started, programPid, address: `127.0.0.1:${numberAfter('port')}` };
}

/** For a process of the test's that nothing else would end. */
export function endWithTest(pid: number) {
  onTestFinished(() => void (isAlive(pid) && process.kill(pid, 'SIGKILL')));
}

/** Plays the editor's terminal for a `runInTerminal` request. */
export function startTerminal(args: string[]) {
  const emulator = `import pty, sys; pty.spawn(['sh', '-c', 'stty rows 30 columns 101; exec "$@"', 'sh', *sys.argv[1:]])`;
  return start('/usr/bin/python3', ['-c', emulator, ...args], { stdio: 'pipe' });
}

/** How many bytes a process has written. */
export function bytesWritten(pid: number) {
  return Number(/^wchar: (\d+)/m.exec(read(`/proc/${pid}/io`))?.[1]);
}

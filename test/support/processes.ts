import { execFileSync, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';

function read(path: string) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

export function isAlive(pid: number) {
  return /^State:\s+[^ZX]/m.test(read(`/proc/${pid}/status`));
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

export function start(command: string, args: string[], options: SpawnOptions = {}) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const output = { stdout: '', stderr: '' };
  child.stdout!.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr!.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  return { child, output, finished: once(child, 'close').then(([code]) => ({ code, ...output })) };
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

/** Builds and runs programs for each supported processor: x86-64 natively, AArch64 under QEMU. */
import { execFileSync, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { compile, fixture, scratch } from './files';
import { start } from './processes';

export interface Processor {
  name: string;
  calleeSaved: string[];
  compile(source: string, flags?: string[]): string;
  /** The launch configuration's keys that run a program. */
  launch(program: string, args?: string[]): Promise<Launch>;
}

interface Launch {
  program: string;
  args?: string[];
  miDebuggerPath?: string;
  miDebuggerServerAddress?: string;
}

/** Starts QEMU, which waits for gdb on a socket and ends with the test. */
export async function emulate(
  program: string,
  emulator: string,
  argumentsFor: (socket: string) => string[],
  options: SpawnOptions = {},
  started?: (emulator: ChildProcess) => void,
) {
  const socket = join(scratch(), 'gdb');
  const { child, output } = start(emulator, argumentsFor(socket), options);
  onTestFinished(() => void child.kill('SIGKILL'));
  await expect.poll(() => existsSync(socket) || child.exitCode !== null).toBe(true);
  if (child.exitCode !== null) throw new Error(`${emulator} has ended: ${output.stderr}`);
  started?.(child);
  return { program, miDebuggerPath: 'gdb-multiarch', miDebuggerServerAddress: socket };
}

export const X86_64: Processor = {
  name: 'x86-64',
  calleeSaved: 'rbx rbp r12 r13 r14 r15'.split(' '),
  compile,
  launch: (program, args) => Promise.resolve({ program, args }),
};

/** QEMU's `max` has SVE and signs return addresses; its `cortex-a72` does neither. */
export const aarch64 = (cpu: string): Processor => ({
  name: `AArch64 (${cpu})`,
  calleeSaved: 'x19 x20 x21 x22 x23 x24 x25 x26 x27 x28 x29'
    .split(' ')
    .concat([8, 9, 10].map((index) => `${cpu === 'max' ? 'z' : 'v'}${index}.d.u[0]`)),
  compile(source, flags = []) {
    const output = join(scratch(), 'program');
    execFileSync('aarch64-linux-gnu-gcc', ['-g', '-static', '-o', output, fixture(source), ...flags]);
    return output;
  },
  launch: (program, args = []) =>
    emulate(program, 'qemu-aarch64', (socket) => ['-cpu', cpu, '-g', socket, program, ...args]),
});

export const AARCH64 = aarch64('cortex-a72');

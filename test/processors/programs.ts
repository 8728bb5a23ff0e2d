/** Builds and starts fixtures/processors/program.c for processors that have no C library here. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fixture, scratch } from '../support/files';
import { emulate } from '../support/processors';

export const SOURCE = fixture('processors/program.c');

const hooks = [fixture('processors/hooks.ts')];
export const HOOKS = { unwinders: hooks, frameFilters: hooks, jitReaders: hooks, consoleCommands: hooks };

export function build(target: string, ...flags: string[]) {
  const output = join(scratch(), 'program');
  const freestanding = [
    '-ffreestanding',
    '-nostdlib',
    '-static',
    '-fno-pic',
    '-fuse-ld=lld',
    '-Wl,-e,start,-z,execstack',
  ];
  const sources = [SOURCE, fixture('processors/stub.S')];
  execFileSync('clang', [`--target=${target}`, '-g', ...freestanding, ...flags, '-o', output, ...sources]);
  return output;
}

export const underQemu = (processor: string, program: string, options: string[] = []) =>
  emulate(program, `qemu-${processor}`, (socket) => [...options, '-g', socket, program]);

/** On an emulated board with a Cortex-M3 and no operating system. */
export function onCortexM(options: string[] = []) {
  const program = build('thumbv7m-none-eabi', '-T', fixture('processors/cortex-m.ld'));
  const board = ['-machine', 'lm3s6965evb', '-nodefaults', '-display', 'none', '-kernel', program, ...options];
  return emulate(program, 'qemu-system-arm', (socket) => [...board, '-S', '-gdb', `unix:${socket},server=on,wait=off`]);
}

/** Undoes what a gdb that is killed leaves behind in a process that it had attached to. */
import { closeSync, openSync, readFileSync, readSync, writeSync } from 'node:fs';
import { BREAKPOINT_INSTRUCTION } from '../../common/architectures';

/** Code from a file, of which some pages have been written to. */
const WRITTEN_CODE = /^(\w+)-(\w+) r-xp (\w+) \S+ \d+ +(\/.*)\n(?:[A-Z].*\n)*?Anonymous: +[1-9]/gm;
const BLOCK = 64 * 1024;

/** It does what it can: the process may be gone, or reach a breakpoint first. */
export function rescue(pid: number): void {
  removeLeftBreakpoints(pid);
  try {
    // A SIGSTOP that gdb was to collect would stop the process for good.
    process.kill(pid, 'SIGCONT');
  } catch {
    // It has ended.
  }
}

/** The first that is reached would end the process. They are found by comparing its code with its files. */
function removeLeftBreakpoints(pid: number): void {
  const trap = BREAKPOINT_INSTRUCTION[process.arch];
  try {
    for (const [, start, end, offset, path] of readFileSync(`/proc/${pid}/smaps`, 'utf8').matchAll(WRITTEN_CODE)) {
      if (!trap || path?.endsWith(' (deleted)')) continue;
      const [from, to, fileOffset] = [start, end, offset].map((hex) => parseInt(hex ?? '', 16)) as [
        number,
        number,
        number,
      ];
      withFile(`/proc/${pid}/mem`, 'r+', (memory) =>
        withFile(`/proc/${pid}/root${path}`, 'r', (file) => {
          for (let done = 0; done < to - from; done += BLOCK) {
            const size = Math.min(BLOCK, to - from - done);
            restore(
              memory,
              from + done,
              read(memory, from + done, size),
              read(file, fileOffset + done, size),
              Buffer.from(trap),
            );
          }
        }),
      );
    }
  } catch {
    // Nothing more can be done for it.
  }
}

function restore(memory: number, address: number, now: Buffer, original: Buffer, trap: Buffer): void {
  if (now.equals(original)) return;
  for (let at = 0; (at = now.indexOf(trap, at)) >= 0 && at + trap.length <= original.length; at++) {
    if (at % trap.length === 0 && !trap.equals(original.subarray(at, at + trap.length)))
      writeSync(memory, original, at, trap.length, address + at);
  }
}

function read(descriptor: number, position: number, size: number): Buffer {
  const buffer = Buffer.allocUnsafe(size);
  return buffer.subarray(0, readSync(descriptor, buffer, 0, size, position));
}

function withFile(path: string, mode: string, use: (descriptor: number) => void): void {
  const descriptor = openSync(path, mode);
  try {
    use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

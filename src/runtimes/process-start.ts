import { readFileSync } from 'node:fs';
import { uptime } from 'node:os';

const TICKS_PER_SECOND = 100;

/** In milliseconds, like a file's times; `undefined` unless a process with that id is being debugged on this machine. */
export function startTimeOf(pid: number | undefined): number | undefined {
  const read = (name: string): string => readFileSync(`/proc/${pid}/${name}`, 'utf8');
  try {
    if (!/^TracerPid:\s*[1-9]/m.test(read('status'))) return undefined;
    const afterName = read('stat').replace(/^.*\) /s, '');
    const startTicks = Number(afterName.split(' ')[19]);
    return Date.now() - (uptime() - startTicks / TICKS_PER_SECOND) * 1000;
  } catch {
    return undefined;
  }
}

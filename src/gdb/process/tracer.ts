/** Asks the kernel who is debugging a process. */
import { readFileSync } from 'node:fs';

/** The id of the debugger's process; 0 if there is none, and `undefined` if the process is not on this machine. */
export function tracerOf(pid: number): number | undefined {
  try {
    return Number(/^TracerPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1]);
  } catch {
    return undefined;
  }
}

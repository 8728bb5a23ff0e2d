/** Asks the kernel about a process on this machine. */
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';

export interface ProcessStatus {
  parent: number;
  group: number;
  session: number;
  /** Whether SIGKILL has ended it, and its tracer has yet to notice. */
  wasKilled: boolean;
}

/** Whether the process has been sent SIGKILL. This holds at once, and `wasKilled` only once the process has had a turn. */
export function isDoomed(pid: number): boolean {
  try {
    const pending = /^ShdPnd:\s*(\w+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1];
    return ((BigInt(`0x${pending}`) >> BigInt(constants.signals.SIGKILL - 1)) & 1n) === 1n;
  } catch {
    return false;
  }
}

/** `undefined` for a process that is gone. */
export function statusOf(pid: number): ProcessStatus | undefined {
  try {
    // The name may hold anything. After it come the state, the parent, the group and the session, and last the exit status.
    const fields = readFileSync(`/proc/${pid}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .trim()
      .split(' ');
    // A first thread that has merely ended is a zombie too, with status 0.
    const wasKilled = fields[0] === 'Z' && Number(fields[49]) === constants.signals.SIGKILL;
    return { parent: Number(fields[1]), group: Number(fields[2]), session: Number(fields[3]), wasKilled };
  } catch {
    return undefined;
  }
}

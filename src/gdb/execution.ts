/** Resuming and interrupting the program, and reading why it stopped. */
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import type { Gdb } from './gdb';
import { integer, text, type MiTuple } from './mi/records';

const COMMANDS = {
  continue: '-exec-continue',
  next: '-exec-next',
  step: '-exec-step',
  finish: '-exec-finish',
  nextInstruction: '-exec-next-instruction',
  stepInstruction: '-exec-step-instruction',
};

export interface Move {
  kind: keyof typeof COMMANDS;
  thread?: number;
}

export interface Signal {
  name: string;
  meaning: string;
}

export type StopCause =
  | { kind: 'step' | 'pause' | 'entry' | 'other' }
  | { kind: 'breakpoint'; number: number }
  | { kind: 'signal'; signal: Signal };

export interface Exit {
  /** For a fatal signal, 128 plus its number, as in a shell. */
  code: number;
  signal?: Signal;
}

export async function run(gdb: Gdb): Promise<void> {
  await gdb.send('-exec-run');
}

export async function resume(gdb: Gdb, { kind, thread }: Move): Promise<void> {
  await gdb.sendSilently(COMMANDS[kind], [], thread === undefined ? undefined : { thread, level: 0 });
}

/**
 * Asks the program to stop; `onSignal` first learns which signal it will stop with.
 * gdb's own way is SIGINT, which a program that blocks or waits for that signal takes for itself.
 */
export async function interrupt(gdb: Gdb, pid: number | undefined, onSignal: (name: string) => void): Promise<void> {
  if (pid !== undefined && tracerOf(pid) === gdb.pid) {
    onSignal('SIGSTOP');
    process.kill(pid, 'SIGSTOP');
  } else {
    onSignal('SIGINT');
    await gdb.send('-exec-interrupt');
  }
}

/** A process id from gdb may belong to another machine or container, and so to a stranger here. */
function tracerOf(pid: number): number | undefined {
  try {
    return Number(/^TracerPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1]);
  } catch {
    return undefined;
  }
}

function signalOf(stopped: MiTuple): Signal {
  return { name: text(stopped, 'signal-name') ?? '?', meaning: text(stopped, 'signal-meaning') ?? 'Unknown signal' };
}

/** Reads a `*stopped` record that tells of the program's end. */
export function exitOf(stopped: MiTuple): Exit | undefined {
  switch (text(stopped, 'reason')) {
    case 'exited-normally':
      return { code: 0 };
    case 'exited':
      return { code: parseInt(text(stopped, 'exit-code') ?? '0', 8) };
    case 'exited-signalled': {
      const signal = signalOf(stopped);
      return { code: 128 + (constants.signals[signal.name as NodeJS.Signals] ?? 0), signal };
    }
    default:
      return undefined;
  }
}

export function causeOf(stopped: MiTuple): StopCause {
  switch (text(stopped, 'reason')) {
    case 'breakpoint-hit':
      return { kind: 'breakpoint', number: integer(stopped, 'bkptno') ?? 0 };
    case 'end-stepping-range':
    case 'function-finished':
    case 'location-reached':
      return { kind: 'step' };
    case 'signal-received':
      return { kind: 'signal', signal: signalOf(stopped) };
    default:
      return { kind: 'other' };
  }
}

export function describeExit({ code, signal }: Exit): string {
  return signal
    ? `The program was ended by ${signal.name} (${signal.meaning}).`
    : `The program exited with code ${code}.`;
}

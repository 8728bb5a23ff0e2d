/** Why the program stopped or ended, and how that is read from MI. */
import { constants } from 'node:os';
import type { ScriptStop } from '../../bridge/protocol';
import { address, integer, text, tuple, type MiTuple } from './records';

export interface Signal {
  name: string;
  meaning: string;
}

export type StopCause =
  /** `other` stands for any stop whose reason is unknown. */
  | { kind: 'pause' | 'entry' | 'goto' | 'other' | 'endOfHistory' }
  /** `returned` is an expression for the value of the function that was finished. */
  | { kind: 'step'; returned?: string }
  | { kind: 'watchpoint'; number: number; old?: string; value?: string }
  | { kind: 'watchpointScope' }
  | { kind: 'breakpoint'; number: number }
  | { kind: 'guestBreakpoint'; ids: number[] }
  | ({ kind: 'script' } & ScriptStop)
  /** For a guest debugger's work, or as part of a step that crosses languages. */
  | { kind: 'internal' }
  /** `report` is the text that AddressSanitizer or one of its kin has just printed. */
  | { kind: 'sanitizer'; report: string }
  | { kind: 'signal'; signal: Signal };

export interface Position {
  pc: bigint;
  /** Of its function. */
  name?: string;
  /** Present if gdb has a line for it. */
  source?: { path: string; line: number };
}

export interface Exit {
  /** For a fatal signal, 128 plus its number, as in a shell. */
  code: number;
  signal?: Signal;
}

/** What a process did that a catchpoint can stop at. `child` is a process id. */
export type ProcessEvent = { kind: 'vfork'; child?: number } | { kind: 'exec' };

/** A stop as gdb reports it. It may be incomplete, and may not last: see run/driver.ts. */
export interface ReportedStop {
  cause: StopCause;
  thread?: number;
  position?: Position;
  /** Present if gdb stopped because a process ended. */
  exit?: Exit;
  /** Present at a catchpoint for that event. */
  caught?: ProcessEvent;
}

/** Reads the fields of a `*stopped` record. */
export function readStop(stopped: MiTuple): ReportedStop {
  return {
    cause: causeOf(stopped),
    thread: integer(stopped, 'thread-id'),
    position: positionOf(stopped),
    exit: exitOf(stopped),
    caught: processEventOf(stopped),
  };
}

function processEventOf(stopped: MiTuple): ProcessEvent | undefined {
  const kind = text(stopped, 'reason');
  if (kind === 'vfork') return { kind, child: integer(stopped, 'newpid') };
  return kind === 'exec' ? { kind } : undefined;
}

function signalOf(stopped: MiTuple): Signal {
  return { name: text(stopped, 'signal-name') ?? '?', meaning: text(stopped, 'signal-meaning') ?? 'Unknown signal' };
}

/** From gdb's name for a signal; 0 for one that Linux does not have. */
export function signalNumber(name: string): number {
  // Real-time signals are named by their numbers.
  return constants.signals[name as NodeJS.Signals] ?? Number(/^SIG(\d+)$/.exec(name)?.[1] ?? 0);
}

/** As a shell gives it. */
export function exitCodeOfSignal(signal: number): number {
  return 128 + signal;
}

function exitOf(stopped: MiTuple): Exit | undefined {
  switch (text(stopped, 'reason')) {
    case 'exited-normally':
      return { code: 0 };
    case 'exited':
      return { code: parseInt(text(stopped, 'exit-code') ?? '0', 8) };
    case 'exited-signalled': {
      const signal = signalOf(stopped);
      return { code: exitCodeOfSignal(signalNumber(signal.name)), signal };
    }
    default:
      return undefined;
  }
}

function positionOf(stopped: MiTuple): Position | undefined {
  const frame = tuple(stopped, 'frame') ?? {};
  const pc = address(frame, 'addr');
  const line = integer(frame, 'line');
  const source = line === undefined ? undefined : { path: text(frame, 'fullname') ?? '', line };
  return pc === undefined ? undefined : { pc, name: text(frame, 'func'), source };
}

function causeOf(stopped: MiTuple): StopCause {
  switch (text(stopped, 'reason')) {
    case 'breakpoint-hit':
      return { kind: 'breakpoint', number: integer(stopped, 'bkptno') ?? 0 };
    case 'end-stepping-range':
    case 'function-finished':
    case 'location-reached':
      return { kind: 'step', returned: text(stopped, 'gdb-result-var') };
    case 'watchpoint-trigger':
    case 'read-watchpoint-trigger':
    case 'access-watchpoint-trigger': {
      const watchpoint = tuple(stopped, 'wpt') ?? tuple(stopped, 'hw-rwpt') ?? tuple(stopped, 'hw-awpt');
      const values = tuple(stopped, 'value');
      const value = text(values, 'new') ?? text(values, 'value');
      return { kind: 'watchpoint', number: integer(watchpoint, 'number') ?? 0, old: text(values, 'old'), value };
    }
    case 'watchpoint-scope':
      return { kind: 'watchpointScope' };
    case 'no-history':
      return { kind: 'endOfHistory' };
    case 'signal-received':
      return { kind: 'signal', signal: signalOf(stopped) };
    default: {
      // A catchpoint's reason is the event that it caught.
      const number = integer(stopped, 'bkptno');
      return number === undefined ? { kind: 'other' } : { kind: 'breakpoint', number };
    }
  }
}

export function describeExit({ code, signal }: Exit): string {
  return signal
    ? `The program was ended by ${signal.name} (${signal.meaning}).`
    : `The program exited with code ${code}.`;
}

/** For a process whose end gdb has not noticed. */
export const KILLED: Exit = {
  code: exitCodeOfSignal(constants.signals.SIGKILL),
  signal: { name: 'SIGKILL', meaning: 'Killed' },
};

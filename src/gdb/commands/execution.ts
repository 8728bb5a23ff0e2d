/** Resuming the program, and reading why it stopped. */
import { constants } from 'node:os';
import { toHex, type StopDetails } from '../../bridge/protocol';
import type { Gdb } from '../gdb';
import { address, integer, text, tuple, tuples, type MiTuple } from '../mi/records';
import { evaluateToText } from './variables';

const COMMANDS = {
  continue: '-exec-continue',
  next: '-exec-next',
  step: '-exec-step',
  finish: '-exec-finish',
  until: '-exec-until',
  nextInstruction: '-exec-next-instruction',
  stepInstruction: '-exec-step-instruction',
};

export interface Move {
  kind: keyof typeof COMMANDS;
  thread?: number;
  /** For `until`: where to stop in this frame. It also stops when the frame returns. */
  address?: bigint;
  /** Backwards, through what gdb has recorded. */
  reverse?: boolean;
  /** For `continue`: a signal for the thread, whatever `handle` says. */
  signal?: string;
}

export interface Signal {
  name: string;
  meaning: string;
}

export type StopCause =
  | { kind: 'pause' | 'entry' | 'goto' | 'other' | 'endOfHistory' }
  /** `returned` is an expression for the value of the function that was finished. */
  | { kind: 'step'; returned?: string }
  | { kind: 'watchpoint'; number: number; old?: string; value?: string }
  | { kind: 'watchpointScope' }
  | { kind: 'breakpoint'; number: number }
  | { kind: 'guestBreakpoint'; ids: number[] }
  | { kind: 'signal'; signal: Signal };

export interface Position {
  pc: bigint;
  /** Whether gdb has a source line for it. */
  hasLine: boolean;
}

export interface Exit {
  /** For a fatal signal, 128 plus its number, as in a shell. */
  code: number;
  signal?: Signal;
}

export async function run(gdb: Gdb): Promise<void> {
  await gdb.send('-exec-run');
}

/** Without `mi-async`, gdb reads no command while the program runs, unless the move ends in `&`. */
export async function resume(gdb: Gdb, move: Move, hasMiAsync = true): Promise<void> {
  const { kind, thread, reverse, address: goal, signal } = move;
  // A process whose exit gdb has yet to report can be continued, but has no frame.
  const context = thread === undefined ? undefined : { thread, level: kind === 'continue' ? undefined : 0 };
  if (kind === 'continue' && (signal || !hasMiAsync)) {
    const command = signal ? `signal ${signal}` : `${reverse ? 'reverse-' : ''}continue`;
    return void (await gdb.sendSilently('-interpreter-exec', ['console', `${command} &`], context));
  }
  const argument = `${goal === undefined ? '' : `*${toHex(goal)}`}${hasMiAsync ? '' : ' &'}`;
  await gdb.sendSilently(COMMANDS[kind], [...(reverse ? ['--reverse'] : []), ...(argument ? [argument] : [])], context);
}

/** It fails while a server runs the program. */
export async function isAnyThreadRunning(gdb: Gdb): Promise<boolean> {
  const threads = tuples(await gdb.sendSilently('-thread-info'), 'threads');
  return threads.some((thread) => text(thread, 'state') === 'running');
}

/** A thread's pc and sp, as text to compare. */
export async function whereIs(gdb: Gdb, thread: number): Promise<string> {
  const read = (register: string): Promise<string> =>
    evaluateToText(gdb, register, { thread, level: 0 }).catch(() => '');
  return String(await Promise.all(['$pc', '$sp'].map(read)));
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

/** Reads a `*stopped` record that tells of the program's end. */
export function exitOf(stopped: MiTuple): Exit | undefined {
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

export function positionOf(stopped: MiTuple): Position | undefined {
  const frame = tuple(stopped, 'frame') ?? {};
  const pc = address(frame, 'addr');
  return pc === undefined ? undefined : { pc, hasLine: integer(frame, 'line') !== undefined };
}

export function causeOf(stopped: MiTuple): StopCause {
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

/** MI does not explain the stops that the bridge makes. */
export function mayBeBridges(cause: StopCause): boolean {
  return cause.kind === 'other';
}

export function causeFrom({ signal, guestHits }: StopDetails): StopCause | undefined {
  return signal ? { kind: 'signal', signal } : guestHits && { kind: 'guestBreakpoint', ids: guestHits };
}

export function describeExit({ code, signal }: Exit): string {
  return signal
    ? `The program was ended by ${signal.name} (${signal.meaning}).`
    : `The program exited with code ${code}.`;
}

/** The commands that resume the program, and that ask where it is. */
import { toHex } from '../../bridge/protocol';
import type { Gdb } from '../gdb';
import { text, tuples } from '../mi/records';
import { evaluateToText } from './variables';

export { describeExit, type Exit, type Position, type StopCause } from '../mi/stops';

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
  /** For `finish`: the frame to leave, if not the innermost. */
  level?: number;
  /** For `until`: where to stop in this frame. It also stops when the frame returns. */
  address?: bigint;
  /** Backwards, through what gdb has recorded. */
  reverse?: boolean;
  /** For `continue`: a signal for the thread, whatever `handle` says. */
  signal?: string;
}

export async function run(gdb: Gdb): Promise<void> {
  await gdb.send('-exec-run');
}

/** Without `mi-async`, gdb reads no command while the program runs, unless the move ends in `&`. */
export async function resume(gdb: Gdb, move: Move, hasMiAsync = true): Promise<void> {
  const { kind, thread, level = 0, reverse, address: goal, signal } = move;
  // A process whose exit gdb has yet to report can be continued, but has no frame.
  const context = thread === undefined ? undefined : { thread, level: kind === 'continue' ? undefined : level };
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

import { commandOf } from '../../gdb/console/lines';
import type { Context } from '../../gdb/mi/quoting';
import type { Script } from '../../language/script';
import type { RunControl } from '../run/run-control';
import type { Stop } from '../stop/stop';
import { rowOverNativeLine } from './filter-lines';
import { step } from './steps';

const DIRECTIONS = { next: 'over', step: 'into', finish: 'out' } as const;

/** Our own step for a lone `next`, `step` or `finish` in the console, where gdb's would miss the lines that hooks know. */
export async function guestMoveFor(
  { statements }: Script,
  stop: Stop,
  context: Context | undefined,
): Promise<((control: RunControl) => Promise<void>) | undefined> {
  const [only] = statements;
  if (!only || statements.length > 1 || !/^[nsf]\w*$/.test(only.text)) return undefined;
  const name = await commandOf(stop.backend.gdb, only.text);
  if (name !== 'next' && name !== 'step' && name !== 'finish') return undefined;

  const thread = context?.thread ?? stop.thread;
  const [top] = (await stop.stack(thread).page(0, 1)).rows;
  // At a script's stop, the top row's frame lies below those of the agent, which are hidden.
  const isInScript = top?.guest !== undefined && stop.backend.scriptUse.mayStep;
  if (context?.level && !(isInScript && context.level === top.frame?.level)) return undefined;
  const isInGuest = top?.source !== undefined && top.frame?.level === 0 && !top.frame.module;
  const mayEnterGuest = name === 'step' && top?.source !== undefined && stop.backend.hookLines.mayBeInGeneratedCode;
  const isInterpreted = name !== 'finish' && (await rowOverNativeLine(stop, thread));
  if (!isInGuest && !mayEnterGuest && !isInterpreted && !isInScript) return undefined;
  return (control) => step(control, thread, DIRECTIONS[name]);
}

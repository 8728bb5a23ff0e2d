/**
 * Fault: MI gives neither the reason nor the thread of a stop at a breakpoint whose commands begin with `silent`. Nor
 *   does it give a reason when `finish` or `until` ends in a function that has no symbol.
 * Versions: seen in 13.1; no release is known to be free of it.
 * Remedy: ask gdb for the thread, and infer the reason from the breakpoints that were hit, or from the move.
 * To retire: delete its entry in index.ts.
 */
import { selectedThread } from '../commands/threads';
import type { WorkaroundFactory } from './workaround';

export const missingStopReasons: WorkaroundFactory = ({ gdb, state, hits }) => ({
  async completeStop(stop) {
    const thread = stop.thread ?? (await selectedThread(gdb).catch(() => undefined));
    const silent = hits.withCommands.findLast(({ commands }) => commands?.[0] === 'silent');
    if (silent && stop.thread === undefined)
      return { ...stop, thread, cause: { kind: 'breakpoint', number: silent.number } };
    const move = state.move()?.kind;
    const hasArrived = stop.cause.kind === 'other' && (move === 'finish' || move === 'until');
    return { ...stop, thread, cause: hasArrived ? { kind: 'step' } : stop.cause };
  },
});

/**
 * Fault: gdb reports a stop before it runs the breakpoint's commands, which often end in `continue`. Showing each such
 *   stop would have the editor jump about, and gdb can crash if it answers a request between two of those hits.
 * Versions: all report such stops; the crash is in 14 and 15.
 * Remedy: give the commands a moment to resume the program, and ask gdb nothing meanwhile.
 * To retire: delete its entry in index.ts.
 */
import { setTimeout } from 'node:timers/promises';
import type { WorkaroundFactory } from './workaround';

/** In milliseconds. */
const TIME_TO_RESUME = 150;

export const resumingCommands: WorkaroundFactory = ({ hits }) => ({
  delayStop: () => (hits.withCommands.length > 0 ? setTimeout(TIME_TO_RESUME) : undefined),
});

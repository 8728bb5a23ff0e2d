/**
 * Fault: if one process execs while gdb is stopping the others, gdb keeps the news for later. Meanwhile it takes the
 *   old program's breakpoints out of the new one's code and puts them in again, and so makes that program crash.
 * Versions: seen in 12.1, 13.1 and 18.1.
 * Remedy: leave breakpoints in while the program is stopped.
 * To retire: delete its entry in index.ts.
 */
import type { WorkaroundFactory } from './workaround';

export const pendingExec: WorkaroundFactory = ({ gdb }) => ({
  install: async () => void (await gdb.console('set breakpoint always-inserted on')),
});

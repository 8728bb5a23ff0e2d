/** At a throw, a panic or an abort, tells the rows of the library that raised it from the user's own. */
import type { Row } from '../../hooks/rows';
import type { Debuggee } from '../debuggee/debuggee';
import { isLibrarySource } from '../sources/installed';
import { opensListing } from '../sources/row-files';
import type { Stop } from '../stop/stop';

/** More rows than any library puts between the user's line and the stop. */
export const RAISING_ROWS = 40;

/** The files of the user's rows near the top, for each exception that has such a row. */
const usersFiles = new WeakMap<Stop, Set<string>>();

function isException({ cause }: Stop, { breakpoints }: Debuggee): boolean {
  return cause.kind === 'signal' || breakpoints.isException(cause);
}

function wasRaised({ cause }: Stop, { breakpoints }: Debuggee): boolean {
  return breakpoints.isException(cause) || (cause.kind === 'signal' && cause.signal.name === 'SIGABRT');
}

function isInLibrary(row: Row, debuggee: Debuggee): boolean {
  if (row.source?.from === 'debugInfo' && isLibrarySource(row.source.path)) return true;
  // Generated code has neither. Without Python, gdb gives no module where it has a source.
  return (!!row.frame?.module || row.source?.from === 'debugInfo') && opensListing(row, debuggee);
}

/** Looks at the top of the stopped thread's stack, which the two functions below rely on. */
export async function findUsersRows(stop: Stop, debuggee: Debuggee): Promise<void> {
  if (!isException(stop, debuggee) || usersFiles.has(stop)) return;
  const { rows } = await stop.stack(stop.thread).page(0, RAISING_ROWS);
  const own = rows.filter((row) => row.hint === 'normal' && !(wasRaised(stop, debuggee) && isInLibrary(row, debuggee)));
  if (own.length > 0) usersFiles.set(stop, new Set(own.flatMap(({ source }) => source?.path ?? [])));
}

/** Whether to dim a row, so that the client opens the user's code. With none of that, it would open nothing. */
export function isPlumbing(row: Row, stop: Stop, debuggee: Debuggee): boolean {
  return usersFiles.has(stop) && wasRaised(stop, debuggee) && isInLibrary(row, debuggee);
}

/**
 * Whether to dim a dimmed row's source as well. VS Code shows an exception only on the first row whose source is not
 * dimmed, and only if it has selected that row. But it dims all rows of such a source.
 */
export function dimsSource({ source }: Row, stop: Stop): boolean {
  const files = usersFiles.get(stop);
  return !!files && !(source && files.has(source.path));
}

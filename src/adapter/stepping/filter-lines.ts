import { basename } from 'node:path';
import type { Row } from '../../hooks/rows';
import type { Stop } from '../stop/stop';

const MAX_INLINE_DEPTH = 8;

/** The thread's top row, if a filter has put a guest's line in place of the interpreter's own that gdb knows. */
export async function rowOverNativeLine(stop: Stop, thread: number): Promise<Row | undefined> {
  if (!stop.backend.hookLines.mayHideNativeLines) return undefined;
  const stack = stop.stack(thread);
  const [shown] = (await stack.page(0, 1)).rows;
  if (!shown?.source || shown.source.from === 'debugInfo') return undefined;
  const native = (await stack.unfilteredPage(0, 1)).rows[0]?.source;
  if (!native) return undefined;
  if (shown.guest !== undefined) return shown;
  // A filter that does not mark its rows may only be saying where the same file is now.
  const isMoved = native.line === shown.source.line && basename(native.path) === basename(shown.source.path);
  return isMoved ? undefined : shown;
}

/** Whether the thread is in a helper that the compiler has inlined into an interpreter whose lines a filter gives. */
export async function isInInlinedHelper(stop: Stop, thread: number): Promise<boolean> {
  const stack = stop.stack(thread);
  const natives = (await stack.unfilteredPage(0, MAX_INLINE_DEPTH)).rows;
  const host = natives.findIndex(({ frame }) => frame?.kind !== 'inline');
  if (host <= 0) return false;
  const { rows } = await stack.page(0, MAX_INLINE_DEPTH);
  return rows.some(({ frame, source }) => frame && frame.level <= host && source && source.from !== 'debugInfo');
}

import { basename } from 'node:path';
import type { Row } from '../../hooks/rows';
import type { Stop } from '../stop/stop';

/** The thread's top row, if a filter has put a guest's line in place of the interpreter's own that gdb knows. */
export async function rowOverNativeLine(stop: Stop, thread: number): Promise<Row | undefined> {
  if (!stop.backend.hasFilterLines) return undefined;
  const stack = stop.stack(thread);
  const [shown] = (await stack.page(0, 1)).rows;
  if (!shown?.source || shown.source.from === 'debugInfo') return undefined;
  const native = (await stack.unfilteredPage(0, 1)).rows[0]?.source;
  if (!native) return undefined;
  // A filter may only say where the same file is now.
  const isMoved = native.line === shown.source.line && basename(native.path) === basename(shown.source.path);
  return isMoved ? undefined : shown;
}

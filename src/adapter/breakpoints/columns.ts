/** gdb knows no columns, so a breakpoint at one is made of breakpoints at addresses. */
import { deleteBreakpoints, insertBreakpoint } from '../../gdb/commands/breakpoints';
import { unlessRefused } from '../../gdb/gdb';
import type { GdbBreakpoint, Place } from '../../gdb/mi/breakpoints';
import { inPage, linesOf, type SourceColumns, type SourcePosition } from '../debug-info/source-columns';
import type { Backend } from '../debuggee/backend';

export interface ColumnBinding {
  column: number;
  /** One for each copy of the code. */
  inGdb: GdbBreakpoint[];
  /** How many programs and libraries had code for the line. */
  moduleCount: number;
}

/** `places` are gdb's for the line. `undefined` if the column cannot be told from the rest of that. */
export async function bindColumn(
  backend: Backend,
  columns: SourceColumns,
  { path, line, column: wanted }: { path: string; line: number; column: number },
  places: Place[],
  condition: string | undefined,
): Promise<ColumnBinding | undefined> {
  const positions = columns.positions(path, line);
  const column = chooseColumn(positions, wanted, linesOf(path)[line - 1] ?? '');
  if (!column) return undefined;
  const inserted = await Promise.all(
    firstOfEachCopy(positions, column, places).map((at) => insertAt(backend, at, condition)),
  );
  const inGdb = inserted.filter((one) => one !== undefined);
  const binding = { column, inGdb, moduleCount: new Set(positions.map(({ module }) => module)).size };
  if (inGdb.length === inserted.length) return binding;
  await deleteBreakpoints(backend.gdb, numbersOf(binding));
  return undefined;
}

export function numbersOf(binding: ColumnBinding | undefined): number[] {
  return binding?.inGdb.map(({ number }) => number) ?? [];
}

/** A column without code stands for what runs first in the rest of its statement, or else for the nearest with code. */
function chooseColumn(positions: SourcePosition[], wanted: number, text: string): number | undefined {
  const sorted = positions.toSorted((one, other) => one.column - other.column);
  const next = sorted.find(({ column }) => column >= wanted);
  if (!next || next.column === wanted) return (next ?? sorted.at(-1))?.column;
  const end = text.indexOf(';', next.column - 1) + 1 || Infinity;
  return positions.find((one) => one.function === next.function && one.column >= wanted && one.column <= end)?.column;
}

/** A column's code may be in several pieces. gdb has a place for each time that the line is inlined into a function. */
function firstOfEachCopy(positions: SourcePosition[], column: number, places: Place[]): SourcePosition[] {
  const starts = new Set(places.flatMap(({ address }) => (address === undefined ? [] : inPage(address))));
  const found: SourcePosition[] = [];
  let [previous, isWanted] = [positions[0], true];
  for (const position of positions) {
    const isNewCopy = position.address !== previous?.address && starts.has(inPage(position.address));
    isWanted ||= isNewCopy || position.function !== previous?.function;
    previous = position;
    if (!isWanted || position.column !== column) continue;
    isWanted = false;
    if (!found.some(({ address, module }) => address === position.address && module === position.module))
      found.push(position);
  }
  return found;
}

/** It is counted from a symbol, so that gdb moves it with its module. */
async function insertAt(
  { gdb, bridge }: Backend,
  at: SourcePosition,
  condition: string | undefined,
): Promise<GdbBreakpoint | undefined> {
  const module = bridge?.hasHooks ? at.module.path : undefined;
  for (const { name, address } of at.module.symbolsNear(at.function)) {
    if (!/^[\w.$]+$/.test(name)) continue;
    const inserted = await unlessRefused(
      insertBreakpoint(gdb, { symbol: name, offset: at.address - address, module }, { condition }),
      undefined,
    );
    const [place] = inserted?.places ?? [];
    if (place?.line && inPage(place.address ?? 0) === inPage(at.address)) return inserted;
    if (inserted) await deleteBreakpoints(gdb, [inserted.number]);
  }
  return undefined;
}

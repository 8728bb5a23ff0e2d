/** Places in the code of Maglev and TurboFan, where one frame can hold several inlined calls. */
import { BadObject, type Heap, type Tagged } from '../heap/heap';
import { INLINING, WRAPPED } from '../layouts';
import type { Compiled } from './code-map';
import { branchInto } from './instructions';
import { entryAt, unpackPosition, type Position } from './position-table';

export interface Place {
  shared: Tagged;
  /** In the function's script; `undefined` if it is not known. */
  offset: number | undefined;
}

/** Out-of-line code can itself branch to more of its kind. */
const MAX_DETOURS = 8;

export function compiledFunction(heap: Heap, code: Compiled): Tagged {
  const held = deoptimizationData(heap, code, heap.layout.deoptimization.shared);
  return heap.is(held, 'shared') ? held : heap.expect(heap.field(held, WRAPPED.shared), 'shared');
}

/** The calls in progress at a pc, the innermost first. */
export function optimisedPlaces(
  heap: Heap,
  code: Compiled,
  pc: bigint,
  inCall: boolean,
): { places: Place[]; exact: boolean } {
  const offset = Number(pc - code.start);
  const returnsTo = inCall ? (beforeDeoptimization(heap, code, offset) ?? offset) : undefined;
  const { position, direct } = positionAt(heap, code, returnsTo === undefined ? offset : returnsTo - 1);
  const places = expand(heap, code, position ?? { offset: -1, inlining: -1 });
  return { places, exact: inCall && direct };
}

/** Slow paths and exits lie after the function's last entry, and belong to the place that branches to them. */
function positionAt(heap: Heap, code: Compiled, first: number): { position?: Position; direct: boolean } {
  const table = heap.bytes(heap.field(code.object, heap.layout.code.positions));
  let offset = first;
  for (let detours = 0; detours < MAX_DETOURS; detours++) {
    const entry = entryAt(table, offset);
    const branch = entry?.isLast ? branchInto(heap.read(code.start, code.size), entry.codeOffset, offset) : undefined;
    if (branch === undefined) return { position: entry?.position, direct: detours === 0 };
    offset = branch;
  }
  return { direct: false };
}

function expand(heap: Heap, code: Compiled, innermost: Position): Place[] {
  const indexes = heap.layout.deoptimization;
  const own = compiledFunction(heap, code);
  const place = (shared: Tagged, { offset }: Position): Place => ({ shared, offset: offset < 0 ? undefined : offset });
  const inlinings = heap.bytes(deoptimizationData(heap, code, indexes.inlinings));
  const literals = deoptimizationData(heap, code, indexes.literals);

  const places: Place[] = [];
  let position = innermost;
  while (position.inlining >= 0) {
    const record = position.inlining * INLINING.size;
    if (Math.max(record, places.length * INLINING.size) + INLINING.size > inlinings.length) throw new BadObject();
    const index = inlinings.readInt32LE(record + INLINING.function);
    places.push(place(index < 0 ? own : heap.expect(heap.element(literals, index), 'shared'), position));
    position = unpackPosition(inlinings.readBigUInt64LE(record));
  }
  return [...places, place(own, position)];
}

/**
 * When V8 discards code that is still running, it points the return addresses at exits that deoptimize.
 * The table of safepoints, which follows the instructions, has the original address for each exit.
 */
function beforeDeoptimization(heap: Heap, code: Compiled, offset: number): number | undefined {
  const layout = heap.layout.safepoints[code.kind];
  if (!layout) return undefined;
  const table = code.start + BigInt(code.size);
  const header = heap.read(table, layout.entries);
  const [count, widths] = [header.readInt32LE(layout.count), header.readUInt32LE(layout.count + 4)];
  const [registers, pc, index] = [(widths >> 1) & 7, (widths >> 4) & 7, (widths >> 7) & 7];
  const hasExits = (widths & 1) === 1;
  if (!hasExits) return undefined;
  if (pc < 1 || pc > 4) throw new BadObject();

  const size = pc + index + pc + layout.extraBytes + registers;
  const entries = heap.read(table + BigInt(layout.entries), count * size);
  for (let at = 0; at < entries.length; at += size) {
    // An exit is stored plus one, so that zero can stand for none.
    if (entries.readUIntLE(at + pc + index, pc) - 1 === offset) return entries.readUIntLE(at, pc);
  }
  return undefined;
}

function deoptimizationData(heap: Heap, code: Compiled, index: number): Tagged {
  return heap.element(heap.field(code.object, heap.layout.code.deoptimization), index);
}

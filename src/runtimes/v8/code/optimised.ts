/** Places in the code of Maglev and TurboFan, where one frame can hold several inlined calls. */
import { BadObject, smiValue, type Heap, type Tagged } from '../heap/heap';
import { DEOPTIMIZATION, INLINING, WRAPPED } from '../layouts';
import { bytecodePosition, bytecodesOfFunction } from './bytecodes';
import type { Compiled } from './code-map';
import { branchInto } from './instructions';
import { entryAt, unpackPosition, type Position } from './position-table';
import { safepointAt } from './safepoints';
import { translatedFrames, type TranslatedValue } from './translation';

export interface Place {
  shared: Tagged;
  /** In the function's script; `undefined` if it is not known. */
  offset: number | undefined;
  /** Where the call's values are, if V8 has recorded that. */
  translated?: Translated;
}

export interface Translated {
  values: TranslatedValue[];
  literal: (index: number) => Tagged;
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
  const safepoint = inCall ? safepointAt(heap, code, offset) : undefined;
  if (safepoint && safepoint.index >= 0) return { places: translatedPlaces(heap, code, safepoint.index), exact: true };

  // Only the table of positions is left. In a loop, Maglev's gives the line of the loop for all of its body.
  const { position, direct } = positionAt(heap, code, inCall ? offset - 1 : offset);
  const places = expand(heap, code, position ?? { offset: -1, inlining: -1 });
  return { places, exact: inCall && direct && code.kind === 'turbofan' };
}

/** This is where V8's own stack traces come from. Every call that can run JavaScript has a translation. */
function translatedPlaces(heap: Heap, code: Compiled, index: number): Place[] {
  const { deoptimization, translation } = heap.layout;
  const { translations, entrySize, translationOfEntry } = DEOPTIMIZATION;
  const data = (at: number): Tagged => deoptimizationData(heap, code, at);
  const literal = (at: number): Tagged => heap.element(data(deoptimization.literals), at);
  const start = smiValue(data(deoptimization.entries + index * entrySize + translationOfEntry));

  const frames = translatedFrames(translation, heap.bytes(data(translations)), start);
  if (frames.length === 0) throw new BadObject();
  return frames.reverse().map((frame) => {
    const shared = heap.expect(literal(frame.literal), 'shared');
    if (frame.bytecodeOffset === undefined) return { shared, offset: undefined };
    const offset = bytecodePosition(heap, bytecodesOfFunction(heap, shared), frame.bytecodeOffset);
    return { shared, offset, translated: { values: frame.values, literal } };
  });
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

function deoptimizationData(heap: Heap, code: Compiled, index: number): Tagged {
  return heap.element(heap.field(code.object, heap.layout.code.deoptimization), index);
}

/** Places in the code of Maglev and TurboFan, where one frame can hold several inlined calls. */
import { ensure } from '../../../api';
import { smiValue, type Heap, type Tagged } from '../heap/heap';
import { bytecodePosition, bytecodesOfFunction } from './bytecodes';
import type { Compiled } from './code-map';
import type { Place } from './place';
import { entryAt, unpackPosition, type Position } from './position-table';
import { safepointAt } from './safepoints';
import { translatedFrames, type TranslatedFrame } from './translation';

/** Out-of-line code can itself branch to more of its kind. */
const MAX_DETOURS = 8;
/** Decoding more translations takes longer than a stop may. */
const MAX_COMPARED = 400;
const NOWHERE: Position = { offset: -1, inlining: -1 };

export class OptimisedCode {
  private readonly data: Tagged;
  private translations: Buffer | undefined;

  constructor(
    private readonly heap: Heap,
    private readonly code: Compiled,
  ) {
    this.data = heap.field(code.object, heap.layout.code.deoptimization);
  }

  /** The function that was compiled. */
  get shared(): Tagged {
    const { heap } = this;
    const held = heap.element(this.data, heap.layout.deoptimization.shared);
    return heap.is(held, 'shared') ? held : heap.expect(heap.field(held, heap.layout.wrapped.shared), 'shared');
  }

  /** The calls in progress at a pc, the innermost first. */
  placesAt(pc: bigint, inCall: boolean): Place[] {
    const { heap, code } = this;
    const offset = Number(pc - code.start);
    // This is where V8's own stack traces come from. Every call that can run JavaScript has a translation.
    const safepoint = inCall ? safepointAt(heap, code, offset) : undefined;
    if (safepoint && safepoint.index >= 0) return this.translation(safepoint.index).map((one) => this.placeOf(one));

    const { position = NOWHERE, direct } = this.positionAt(inCall ? offset - 1 : offset);
    const places = this.inlinedAt(position);
    if (code.kind === 'maglev') return this.withTrueCalls(places);
    return places.map((place, index) => ({ ...place, exact: index > 0 || (inCall && direct) }));
  }

  /** Slow paths and exits lie after the table's last entry, and belong to the place that branches to them. */
  private positionAt(first: number): { position?: Position; direct: boolean } {
    const { heap, code } = this;
    const table = heap.bytes(heap.field(code.object, heap.layout.code.positions));
    let offset = first;
    for (let detours = 0; detours < MAX_DETOURS; detours++) {
      const entry = entryAt(heap.layout, table, offset);
      const branch = entry?.isLast
        ? heap.processor.branchInto(heap.read(code.start, code.size), entry.codeOffset, offset)
        : undefined;
      if (branch === undefined) return { position: entry?.position, direct: detours === 0 };
      offset = branch;
    }
    return { direct: false };
  }

  private inlinedAt(innermost: Position): Place[] {
    const { heap, shared: own } = this;
    const { inlining } = heap.layout;
    const records = heap.bytes(heap.element(this.data, heap.layout.deoptimization.inlinings));
    const places: Place[] = [];
    for (let position = innermost; ;) {
      const offset = position.offset < 0 ? undefined : position.offset;
      if (position.inlining < 0) return [...places, { shared: own, offset, exact: false }];
      const record = records.subarray(position.inlining * inlining.size);
      ensure(record.length >= inlining.size && places.length * inlining.size < records.length);
      const index = record.readInt32LE(inlining.function);
      places.push({ shared: index < 0 ? own : heap.expect(this.literal(index), 'shared'), offset, exact: false });
      position = unpackPosition(record.readBigUInt64LE());
    }
  }

  /**
   * In a loop, Maglev records the loop's own position for all of its body, and so for the calls that it inlines there.
   * The translations know where each function is really called.
   */
  private withTrueCalls(places: Place[]): Place[] {
    const { deoptimization, deoptimizationEntry } = this.heap.layout;
    const count = (this.heap.length(this.data) - deoptimization.entries) / deoptimizationEntry.size;
    if (places.length === 1 || count > MAX_COMPARED) return places;
    const translations = Array.from({ length: count }, (_, index) => this.translation(index));
    const isOf = (frame: TranslatedFrame | undefined, place: Place | undefined): boolean =>
      frame !== undefined && this.literal(frame.literal) === place?.shared;

    return places.map((place, index) => {
      const calls = translations.flatMap((frames) =>
        frames.filter((frame, at) => isOf(frame, place) && isOf(frames[at - 1], places[index - 1])),
      );
      const distinct = new Map(calls.map((frame) => [frame.bytecodeOffset, frame]));
      const offsets = [...distinct.values()].map((frame) => this.placeOf(frame).offset);
      if (offsets.includes(place.offset)) return { ...place, exact: true };
      // Another call of the same function may have left no translation, so even the only one is not certain.
      return { ...place, offset: offsets[0] ?? place.offset };
    });
  }

  /** The innermost frame first. */
  private translation(index: number): TranslatedFrame[] {
    const { heap, data } = this;
    const { deoptimization, deoptimizationEntry: entry } = heap.layout;
    const start = heap.element(data, deoptimization.entries + index * entry.size + entry.translation);
    this.translations ??= heap.bytes(heap.element(data, deoptimization.translations));
    const frames = translatedFrames(heap.layout.translation, this.translations, smiValue(start));
    ensure(frames.length > 0);
    return frames.reverse();
  }

  private placeOf({ literal, bytecodeOffset, values }: TranslatedFrame): Place {
    const { heap } = this;
    const shared = heap.expect(this.literal(literal), 'shared');
    if (bytecodeOffset === undefined) return { shared, offset: undefined, exact: true };
    const offset = bytecodePosition(heap, bytecodesOfFunction(heap, shared), bytecodeOffset);
    return { shared, offset, exact: true, translated: { values, literal: (index) => this.literal(index) } };
  }

  private literal(index: number): Tagged {
    return this.heap.element(this.heap.element(this.data, this.heap.layout.deoptimization.literals), index);
  }
}

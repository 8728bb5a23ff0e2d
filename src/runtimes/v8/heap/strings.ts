/** The text of V8's strings, in each of their forms. */
import { ensure } from '../../../api';
import type { Heap, Tagged } from './heap';

/** A string can be a tree of pieces, and a damaged one a circle. */
const MAX_PIECES = 20_000;
const CHUNK = 1 << 20;
const MAX_NAME = 4096;

export function isString(heap: Heap, value: Tagged): boolean {
  return (heap.typeOf(value) ?? Infinity) < heap.layout.stringType.limit;
}

export function stringLength(heap: Heap, string: Tagged): number {
  ensure(isString(heap, string));
  return heap.u32(string, heap.layout.string.length);
}

/** The text of a value that may be a string, or `undefined`, say. */
export function optionalName(heap: Heap, value: Tagged): string | undefined {
  return isString(heap, value) ? readString(heap, value, 0, MAX_NAME) : undefined;
}

/** The characters from `from` up to `to`, or to the string's end. */
export function readString(heap: Heap, whole: Tagged, from: number, to: number): string {
  const open: [string: Tagged, from: number, to: number][] = [[whole, from, Math.min(to, stringLength(heap, whole))]];
  const { stringType, stringForm } = heap.layout;
  let text = '';
  for (let pieces = 0, next; (next = open.pop()); pieces++) {
    const [string, start, end] = next;
    if (start >= end) continue;
    ensure(pieces <= MAX_PIECES && start >= 0 && end <= stringLength(heap, string));
    const type = heap.typeOf(string) ?? 0;
    const first = (): Tagged => heap.field(string, heap.layout.string.first);
    switch (type & stringType.form) {
      case stringForm.cons: {
        const split = stringLength(heap, first());
        open.push([heap.field(string, heap.layout.string.second), Math.max(start - split, 0), end - split]);
        open.push([first(), start, Math.min(end, split)]);
        break;
      }
      case stringForm.sliced: {
        const shift = heap.smi(string, heap.layout.string.sliceStart);
        open.push([first(), start + shift, end + shift]);
        break;
      }
      case stringForm.thin:
        open.push([first(), start, end]);
        break;
      default:
        text += readFlat(heap, charactersOf(heap, string, type), type, start, end);
    }
  }
  return text;
}

function charactersOf(heap: Heap, string: Tagged, type: number): bigint {
  const { stringType, stringForm } = heap.layout;
  const form = type & stringType.form;
  if (form === stringForm.sequential) return heap.address(string, heap.layout.string.characters);
  // Only a virtual call would give the characters of an uncached one.
  ensure(form === stringForm.external && !(type & stringType.uncached));
  return heap.field(string, heap.layout.string.external);
}

function readFlat(heap: Heap, characters: bigint, type: number, start: number, end: number): string {
  const [width, encoding] =
    type & heap.layout.stringType.oneByte ? ([1, 'latin1'] as const) : ([2, 'utf16le'] as const);
  let text = '';
  for (let at = start; at < end; at += CHUNK) {
    text += heap.read(characters + BigInt(at * width), Math.min(end - at, CHUNK) * width).toString(encoding);
  }
  return text;
}

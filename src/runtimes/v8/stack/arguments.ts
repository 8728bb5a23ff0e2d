/** The receiver and the arguments of a call. */
import { attempt, type Variable } from '../../../api';
import type { Translated } from '../code/place';
import type { TranslatedValue } from '../code/translation';
import type { Heap, Tagged } from '../heap/heap';
import { double, number, UNREADABLE, variable } from '../heap/values';
import { FRAME, WORD } from '../layouts';
import type { Slots } from './slots';

const MAX_ARGUMENTS = 100;

/** `undefined` for a parameter that is a pattern. */
type Names = (string | undefined)[];

/** For the function that owns a frame: its caller has pushed them above that. */
export function pushedArguments(heap: Heap, slots: Slots, names: Names): Variable[] {
  // The count includes the receiver. V8 pushes `undefined` for the parameters that a call leaves out.
  const passed = Number(BigInt.asIntN(32, slots.at(FRAME.argumentCount) ?? 0n)) - 1;
  return labels(names, Math.max(passed, names.length)).flatMap((name, index) => {
    const value = slots.at(FRAME.arguments + BigInt(index) * WORD);
    return value === undefined ? [] : variable(heap, name, value);
  });
}

/** For an inlined call: they are wherever the compiler has left them. */
export function inlinedArguments(heap: Heap, slots: Slots, names: Names, shared: Tagged, call: Translated): Variable[] {
  const declared = heap.target.readU16(heap.address(shared, heap.layout.shared.parameters)) - 1;
  const read = (name: string, value: TranslatedValue): Variable => {
    if (!value) return { name, value: '<optimized out>' };
    if (value.kind === 'literal') return variable(heap, name, call.literal(value.index));
    const address = slots.fp + FRAME.returnAddress - BigInt(value.index) * WORD;
    const { target } = heap;
    switch (value.kind) {
      case 'tagged':
        return variable(heap, name, target.readU64(address));
      case 'int32':
        return { name, ...number(target.readI32(address)) };
      case 'uint32':
        return { name, ...number(target.readU32(address)) };
      case 'double':
        return { name, ...double(heap, address) };
      case 'boolean':
        return { name, value: String(target.readU32(address) !== 0), type: 'boolean' };
    }
  };
  return labels(names, declared).map(
    (name, index) => attempt(() => read(name, call.values[index + 1])) ?? { name, ...UNREADABLE },
  );
}

function labels(names: Names, count: number): string[] {
  const length = Math.min(count, MAX_ARGUMENTS);
  return ['this', ...Array.from({ length }, (_, index) => names[index] ?? `arguments[${index}]`)];
}

/** The receiver and the arguments of a call. */
import { listed, variable, type VariableList } from '../../../api';
import type { Translated } from '../code/place';
import type { TranslatedValue } from '../code/translation';
import type { Heap, Tagged } from '../heap/heap';
import { showDouble, showNumber, showValue, type Shown } from '../heap/values';
import { WORD } from '../versions';
import type { Slots } from './slots';

/** No stack has room for more, so a greater count is damaged. */
const MAX_PASSED = 1 << 20;

/** `undefined` for a parameter that is a pattern. */
export type ParameterNames = (string | undefined)[];

/** For the function that owns a frame: its caller has pushed them above that. */
export function pushedArguments(heap: Heap, slots: Slots, readNames: () => ParameterNames): VariableList {
  const all = (): Iterable<string> => {
    const names = readNames();
    // The count includes the receiver. V8 pushes `undefined` for the parameters that a call leaves out.
    const passed = Number(BigInt.asIntN(32, slots.get('argumentCount') ?? 0n)) - 1;
    return labels(names, Math.max(passed > MAX_PASSED ? 0 : passed, names.length));
  };
  return listed(all, (name, index) =>
    variable(name, () => showValue(heap, heap.target.readU64(slots.callerSp + BigInt(index) * WORD))),
  );
}

/** For an inlined call: they are wherever the compiler has left them. */
export function inlinedArguments(
  heap: Heap,
  slots: Slots,
  readNames: () => ParameterNames,
  shared: Tagged,
  call: Translated,
): VariableList {
  const declared = (): number => heap.target.readU16(heap.address(shared, heap.layout.shared.parameters)) - 1;
  return listed(
    () => labels(readNames(), declared()),
    // The closure comes before the receiver.
    (name, index) => variable(name, () => showTranslated(heap, slots, call, call.values[index + 1])),
  );
}

function showTranslated(heap: Heap, slots: Slots, call: Translated, value: TranslatedValue): Shown {
  if (!value) return { value: '<optimized out>' };
  if (value.kind === 'literal') return showValue(heap, call.literal(value.index));
  const address = slots.callerSp - BigInt(value.index + 1) * WORD;
  const { target } = heap;
  switch (value.kind) {
    case 'tagged':
      return showValue(heap, target.readU64(address));
    case 'int32':
      return showNumber(target.readI32(address));
    case 'uint32':
      return showNumber(target.readU32(address));
    case 'double':
      return showDouble(heap, address);
    case 'boolean':
      return { value: String(target.readU32(address) !== 0), type: 'boolean' };
  }
}

function* labels(names: ParameterNames, count: number): Generator<string, void> {
  yield 'this';
  for (let index = 0; index < count; index++) yield names[index] ?? `arguments[${index}]`;
}

/** Where one call's values are: in its frame's slots, wherever the compiler has left them, or on the heap while it waits. */
import { ensure } from '../../../api';
import type { Place, Translated } from '../code/place';
import type { TranslatedValue } from '../code/translation';
import type { Heap, Tagged } from '../heap/heap';
import { NO_VALUE, showDouble, showNumber, type Shown } from '../heap/numbers';
import { showValue } from '../heap/values';
import { WORD, type Layout } from '../versions';
import type { Slots } from './slots';

export interface CallValues {
  /** How many arguments there are. */
  count(declared: number): number;
  /** The receiver is number 0. */
  argument(index: number): Shown;
  /** Whether `argument` gives a simple parameter's present value, and not the one that was passed. */
  followsAssignments: boolean;
  /** Like the context of the innermost scope, `undefined` if the compiler has done without it. */
  closure(): Tagged | undefined;
  context(): Tagged | undefined;
  /** The interpreter's registers, which hold the variables that are in no context. */
  registers(): Tagged[];
}

export const OPTIMISED_OUT: Shown = { value: '<optimized out>' };

/** No stack has room for more, so a greater count is damaged. */
const MAX_PASSED = 1 << 20;

/** For the function that owns a frame: its caller has pushed the arguments above that. */
export function valuesInFrame(heap: Heap, slots: Slots, place: Place, isOptimised: boolean): CallValues {
  return {
    count(declared) {
      // The count includes the receiver. V8 pushes `undefined` for the parameters that a call leaves out.
      const passed = Number(BigInt.asIntN(32, slots.get('argumentCount') ?? 0n)) - 1;
      return Math.max(passed > MAX_PASSED ? 0 : passed, declared);
    },
    argument: (index) => showValue(heap, heap.target.readU64(slots.callerSp + BigInt(index) * WORD)),
    followsAssignments: !isOptimised,
    closure: () => slots.get('function'),
    // Optimised code does not keep the frame's slot up to date.
    context: () =>
      isOptimised
        ? place.translated && translatedValues(heap, slots, place.shared, place.translated).context()
        : slots.get('contextOrMarker'),
    registers: () => (isOptimised ? [] : slots.registers()),
  };
}

/** For a call in optimised code, by V8's recipe for deoptimizing it. */
export function translatedValues(heap: Heap, slots: Slots, shared: Tagged, call: Translated): CallValues {
  const addressOf = (slot: number): bigint => slots.callerSp - BigInt(slot + 1) * WORD;
  const tagged = (value: TranslatedValue): Tagged | undefined => {
    if (value?.kind === 'literal') return call.literal(value.index);
    return value?.kind === 'tagged' ? heap.target.readU64(addressOf(value.index)) : undefined;
  };
  const object = (index: number): Tagged | undefined => {
    const value = tagged(call.values[index]);
    return value === undefined || heap.is(value, 'oddball') ? undefined : value;
  };
  return {
    count: () => parameterCount(heap, shared),
    argument(index) {
      // The closure comes before the receiver.
      const value = call.values[index + 1];
      if (!value) return OPTIMISED_OUT;
      const word = tagged(value);
      return word === undefined ? showUnboxed(heap, value.kind, addressOf(value.index)) : showValue(heap, word);
    },
    followsAssignments: true,
    closure: () => object(0),
    context: () => object(2 + parameterCount(heap, shared)),
    registers: () => [],
  };
}

/** For a call that waits at an `await`, which has saved its parameters and then its registers in its generator object. */
export function savedValues(heap: Heap, generator: Tagged, shared: Tagged): CallValues {
  const field = (name: keyof Layout['generator']): Tagged => heap.field(generator, heap.layout.generator[name]);
  const count = (): number => parameterCount(heap, shared);
  return {
    count,
    argument(index) {
      const shown = showValue(heap, index === 0 ? field('receiver') : heap.element(field('saved'), index - 1));
      return shown.value === NO_VALUE ? OPTIMISED_OUT : shown;
    },
    followsAssignments: true,
    closure: () => field('function'),
    context: () => field('context'),
    registers() {
      const [saved, first] = [field('saved'), count()];
      const length = heap.length(saved) - first;
      ensure(length <= MAX_PASSED);
      return Array.from({ length }, (_, index) => heap.element(saved, first + index));
    },
  };
}

/** Without the receiver. */
function parameterCount(heap: Heap, shared: Tagged): number {
  return heap.target.readU16(heap.address(shared, heap.layout.shared.parameters)) - 1;
}

function showUnboxed(heap: Heap, kind: NonNullable<TranslatedValue>['kind'], address: bigint): Shown {
  const { target } = heap;
  if (kind === 'double') return showDouble(heap, address);
  if (kind === 'boolean') return { value: String(target.readU32(address) !== 0), type: 'boolean' };
  return showNumber(kind === 'int32' ? target.readI32(address) : target.readU32(address));
}

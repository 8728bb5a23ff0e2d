/** The receiver and the arguments of a call, which its caller has pushed above the frame. */
import type { Variable } from '../../../api';
import type { Heap } from '../heap/heap';
import { variable } from '../heap/values';
import { FRAME, WORD } from '../layouts';
import type { Slots } from './slots';

const MAX_ARGUMENTS = 100;

/** `names` has `undefined` for a parameter that is a pattern. */
export function argumentsOf(heap: Heap, slots: Slots, names: (string | undefined)[]): Variable[] {
  // The count includes the receiver. V8 pushes `undefined` for the parameters that a call leaves out.
  const passed = Number(BigInt.asIntN(32, slots.at(FRAME.argumentCount) ?? 0n)) - 1;
  const count = Math.min(Math.max(passed, names.length), MAX_ARGUMENTS);
  const labels = Array.from({ length: count }, (_, index) => names[index] ?? `arguments[${index}]`);
  return ['this', ...labels].flatMap((name, index) => {
    const value = slots.at(FRAME.arguments + BigInt(index) * WORD);
    return value === undefined ? [] : variable(heap, name, value);
  });
}

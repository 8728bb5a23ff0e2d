/** Numbers as lines of the Variables view. */
import type { Variable, VariableList } from '../../../api';
import type { Heap } from './heap';

export type Shown = Omit<Variable, 'name'>;

/** For a gap in an array, or another of V8's own objects. */
export const NO_VALUE = '<no value>';

export function showNumber(value: number): Shown {
  return { value: Object.is(value, -0) ? '-0' : String(value), type: 'number' };
}

export function lengthMember(length: number): VariableList {
  return () => [{ name: 'length', ...showNumber(length) }];
}

export function showDouble(heap: Heap, address: bigint): Shown {
  const bytes = heap.read(address, 8);
  return bytes.readBigUInt64LE() === heap.layout.doubleHole ? { value: NO_VALUE } : showNumber(bytes.readDoubleLE());
}

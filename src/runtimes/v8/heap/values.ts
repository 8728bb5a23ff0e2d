/** JavaScript values as lines of the Variables view. No getter runs, and nothing is read before it is expanded. */
import {
  attempt,
  ensure,
  indexed,
  listed,
  variable,
  writeOfNumber,
  type Variable,
  type VariableList,
} from '../../../api';
import { element } from '../../arrays';
import { MAX_TEXT } from '../../builtin';
import { describeFunction, sharedOf } from './functions';
import { isSmi, smiValue, type Heap, type Tagged } from './heap';
import { propertiesOf, sparseElements, type Property } from './properties';
import { isString, optionalName, readString, stringLength } from './strings';

export type Shown = Omit<Variable, 'name'>;

/** A child that is found, and is read only if the user looks at it. */
type Child = () => Variable;

const NO_VALUE = '<no value>';
const MAX_BIGINT_DIGITS = 64;
const MAX_TRANSITIONS = 1024;
const ODDBALL_TYPES: Record<string, string> = {
  true: 'boolean',
  false: 'boolean',
  null: 'null',
  undefined: 'undefined',
};

export function showValue(heap: Heap, value: Tagged): Shown {
  if (isSmi(value)) return showNumber(smiValue(value));
  if (isString(heap, value)) {
    const more = stringLength(heap, value) > MAX_TEXT ? '…' : '';
    return { value: JSON.stringify(readString(heap, value, 0, MAX_TEXT)) + more, type: 'string' };
  }
  const { types } = heap.build;
  const { primitive, bigintType } = heap.layout;
  const type = heap.typeOf(value);
  ensure(type !== undefined);
  const textAt = (offset: number): string => optionalName(heap, heap.field(value, offset)) ?? '';
  switch (type) {
    case types.number:
      return showDouble(heap, heap.address(value, primitive.number));
    case bigintType:
      return { value: bigint(heap, value), type: 'bigint' };
    case types.symbol:
      return { value: `Symbol(${textAt(primitive.symbolName)})`, type: 'symbol' };
    case types.proxy:
      return { value: 'Proxy', type: 'object' };
  }
  // Proxies come first among the types of JavaScript's objects. Before them lie V8's own, which stand for no value.
  if (type > types.proxy) return object(heap, value);
  const text = type === types.oddball ? textAt(primitive.oddballText) : '';
  return ODDBALL_TYPES[text] ? { value: text, type: ODDBALL_TYPES[text] } : { value: NO_VALUE };
}

export function showNumber(value: number): Shown {
  return { value: Object.is(value, -0) ? '-0' : String(value), type: 'number' };
}

export function showDouble(heap: Heap, address: bigint): Shown {
  const bytes = heap.read(address, 8);
  return bytes.readBigUInt64LE() === heap.layout.doubleHole ? { value: NO_VALUE } : showNumber(bytes.readDoubleLE());
}

function bigint(heap: Heap, value: Tagged): string {
  const bits = heap.u32(value, heap.layout.primitive.bigintBits);
  const digits = bits >>> 1;
  if (digits > MAX_BIGINT_DIGITS) return 'BigInt';
  const bytes = heap.read(heap.address(value, heap.layout.primitive.bigintDigits), digits * 8);
  return `${bits & 1 ? '-' : ''}${bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n)}n`;
}

function object(heap: Heap, value: Tagged): Shown {
  const shared = sharedOf(heap, value);
  if (shared) return { value: `ƒ ${describeFunction(heap, shared).name}()`, type: 'function' };
  if (heap.is(value, 'array')) {
    const length = Number(showValue(heap, heap.field(value, heap.layout.object.arrayLength)).value);
    return { value: `Array(${length})`, type: 'object', children: elements(heap, value, length) };
  }
  const children = listed(
    () => properties(heap, value),
    (read) => read(),
  );
  return { value: className(heap, value), type: 'object', children };
}

function className(heap: Heap, value: Tagged): string {
  // A map that was derived from another points back at that one in place of the constructor.
  let link = heap.mapOf(value);
  for (let steps = 0; steps < MAX_TRANSITIONS && heap.is(link, 'map'); steps++)
    link = heap.field(link, heap.layout.map.constructorOrParent);
  const shared = sharedOf(heap, link);
  return (shared && describeFunction(heap, shared).name) || 'Object';
}

function elements(heap: Heap, array: Tagged, length: number): VariableList {
  const store = heap.field(array, heap.layout.object.elements);
  if (isDense(heap, store)) return indexed(Math.min(length, heap.length(store)), (index) => inSlot(heap, store, index));
  return listed(
    () => sparseElements(heap, store),
    (one) => property(heap, one),
  );
}

/** Those with integer keys come first, as in JavaScript. */
function* properties(heap: Heap, object: Tagged): Generator<Child, void> {
  const store = heap.field(object, heap.layout.object.elements);
  if (isDense(heap, store)) {
    for (const index of filledSlots(heap, store)) yield () => inSlot(heap, store, index);
  } else {
    // Other stores, such as a typed array's, are not read.
    for (const one of attempt(() => sparseElements(heap, store)) ?? []) yield () => property(heap, one);
  }
  for (const one of propertiesOf(heap, object)) yield () => property(heap, one);
}

function isDense(heap: Heap, store: Tagged): boolean {
  return heap.is(store, 'doubles') || heap.is(store, 'elements');
}

function* filledSlots(heap: Heap, store: Tagged): Generator<number, void> {
  const [slots, length] = [heap.address(store, heap.layout.array.data), heap.length(store)];
  // All gaps of a store hold one word, which among tagged values is known once it has been met.
  let hole = heap.is(store, 'doubles') ? heap.layout.doubleHole : undefined;
  for (let index = 0; index < length; index++) {
    const word = heap.target.readU64(element(slots, index));
    if (hole === undefined && isNoValue(heap, word)) hole = word;
    if (word !== hole) yield index;
  }
}

/** Holes are oddballs, or in later versions have a type of their own. */
function isNoValue(heap: Heap, value: Tagged): boolean {
  const { symbol, proxy } = heap.build.types;
  const type = heap.typeOf(value) ?? 0;
  return type > symbol && type < proxy && attempt(() => showValue(heap, value))?.value === NO_VALUE;
}

function inSlot(heap: Heap, store: Tagged, index: number): Variable {
  return variable(String(index), () => {
    if (!heap.is(store, 'doubles')) return showValue(heap, heap.element(store, index));
    // Only these can be set: arrays may share a store of tagged values, and compiled code relies on its fields' types.
    const address = element(heap.address(store, heap.layout.array.data), index);
    const shown = showDouble(heap, address);
    if (shown.value === NO_VALUE) return shown;
    return { ...shown, assign: (text) => [writeOfNumber(heap.target, 'f64', address, text)] };
  });
}

function property(heap: Heap, { key, value }: Property): Variable {
  const name = optionalName(heap, key) ?? showValue(heap, key).value.replace(/^Symbol\((#.*)\)$/, '$1');
  return variable(name, () => (value === undefined ? { value: '<accessor>' } : showValue(heap, value)));
}

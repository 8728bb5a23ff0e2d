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
import { showArrayBuffer, showDataView, showTypedArray } from './binary';
import { readCollection, type Collection } from './collections';
import { className, describeFunction, sharedOf } from './functions';
import { isSmi, smiValue, type Heap, type Tagged } from './heap';
import { lengthMember, NO_VALUE, showDouble, showNumber, type Shown } from './numbers';
import { ownValue, propertiesOf, sparseElements, type Property } from './properties';
import { isString, optionalName, readString, stringLength } from './strings';

/** A child that is found, and is read only if the user looks at it. */
type Child = () => Variable;

const MAX_BIGINT_DIGITS = 64;
const ODDBALL_TYPES: Record<string, string> = {
  true: 'boolean',
  false: 'boolean',
  null: 'null',
  undefined: 'undefined',
};

export function showValue(heap: Heap, value: Tagged): Shown {
  if (isSmi(value)) return showNumber(smiValue(value));
  if (isString(heap, value)) {
    const [text, length] = [readString(heap, value, 0, MAX_TEXT), stringLength(heap, value)];
    const shown = { value: JSON.stringify(text), type: 'string', unlisted: lengthMember(length) };
    return length > MAX_TEXT ? { ...shown, value: `${shown.value}…` } : { ...shown, primitive: text };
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
    const length = numberIn(heap, value, heap.layout.object.arrayLength);
    return {
      value: `Array(${length})`,
      type: 'object',
      children: elements(heap, value, length),
      unlisted: lengthMember(length),
    };
  }
  const name = className(heap, value);
  const withProperties = (text: string, first: () => Iterable<Child> = () => []): Shown => {
    const all = function* (): Generator<Child, void> {
      yield* first();
      yield* properties(heap, value);
    };
    return { value: text, type: 'object', children: listed(all, (read) => read()) };
  };
  const kind = heap.kindOf(value);
  switch (kind) {
    case 'boundFunction': {
      const target = attempt(() => sharedOf(heap, heap.field(value, heap.layout.boundFunction.target)));
      return { value: `ƒ bound${target ? ` ${describeFunction(heap, target).name}` : ''}()`, type: 'function' };
    }
    case 'typedArray':
      return showTypedArray(heap, value, name);
    case 'dataView':
      return showDataView(heap, value, name);
    case 'arrayBuffer':
      return showArrayBuffer(heap, value, name);
    case 'map':
    case 'set': {
      const collection = readCollection(heap, value, kind);
      return withProperties(`${name}(${collection.size})`, () => entries(heap, collection));
    }
    case 'error': {
      const message = optionalName(heap, ownValue(heap, value, 'message') ?? 0n);
      return withProperties(message ? `${name}: ${message.slice(0, MAX_TEXT).replace(/\r?\n/g, '\\n')}` : name);
    }
    case 'date':
      return withProperties(dateText(heap, value));
    default:
      return withProperties(name);
  }
}

function numberIn(heap: Heap, object: Tagged, offset: number): number {
  return Number(showValue(heap, heap.field(object, offset)).value);
}

function dateText(heap: Heap, date: Tagged): string {
  const { time, isUnboxed } = heap.layout.date;
  const moment = new Date(isUnboxed ? heap.target.readF64(heap.address(date, time)) : numberIn(heap, date, time));
  return Number.isNaN(moment.getTime()) ? 'Invalid Date' : moment.toISOString();
}

/** A Map's entry is named by its key, unless that has parts to show itself. */
function* entries(heap: Heap, collection: Collection): Generator<Child, void> {
  let count = 0;
  for (const [key = 0n, value] of collection.entries()) {
    if (isNoValue(heap, key)) continue;
    const index = String(count++);
    const part = (name: string, word: Tagged): Variable => variable(name, () => showValue(heap, word));
    const entry: Child = () => {
      if (value === undefined) return part(index, key);
      const [left, right] = [part('key', key), part('value', value)];
      if (left.type !== 'object' && left.type !== 'function') return { ...right, name: left.value };
      return { name: `[${index}]`, value: `${left.value} => ${right.value}`, children: () => [left, right] };
    };
    // Only a call gets an entry.
    yield () => ({ ...entry(), access: 'none' });
  }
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
  for (const one of propertiesOf(heap, object)) if (!isInternalKey(heap, one.key)) yield () => property(heap, one);
}

/** V8 keeps data of its own, such as an error's stack, under symbols that no script can reach. */
function isInternalKey(heap: Heap, key: Tagged): boolean {
  if (!heap.is(key, 'symbol')) return false;
  const { symbolFlags, privateSymbol, symbolName } = heap.layout.primitive;
  const isPrivate = (heap.u32(key, symbolFlags) & privateSymbol) !== 0;
  return isPrivate && !optionalName(heap, heap.field(key, symbolName))?.startsWith('#');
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
  const text = optionalName(heap, key);
  const name = text ?? showValue(heap, key).value.replace(/^Symbol\((#.*)\)$/, '$1');
  const shown = variable(name, () => (value === undefined ? { value: '<accessor>' } : showValue(heap, value)));
  if (text !== undefined) return { ...shown, access: text.startsWith('#') ? { key: text } : 'member' };
  return name.startsWith('Symbol(') ? { ...shown, access: 'none' } : shown;
}

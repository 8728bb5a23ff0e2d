/** JavaScript values as lines of the Variables view. No getter runs, and nothing is read before it is expanded. */
import { attempt, DamagedError, type Variable } from '../../../api';
import { ARRAY, BIGINT_TYPE, MAP, OBJECT, PRIMITIVE } from '../layouts';
import { describeFunction, sharedOf } from './functions';
import { isSmi, smiValue, type Heap, type Tagged } from './heap';
import { propertiesOf, sparseElements, type Property } from './properties';
import { isString, optionalName, readString, stringLength } from './strings';

export type Shown = Omit<Variable, 'name'>;

export const UNREADABLE: Shown = { value: '<unreadable>' };

const MAX_TEXT = 1000;
const MAX_ELEMENTS = 100;
/** How many slots are searched for the integer keys of an object. V8 turns to a hash table at gaps of 1,024. */
const MAX_SLOTS = 4096;
const NO_VALUE = '<no value>';
const MAX_BIGINT_DIGITS = 64;
const MAX_TRANSITIONS = 1024;
const ODDBALL_TYPES: Record<string, string> = {
  true: 'boolean',
  false: 'boolean',
  null: 'null',
  undefined: 'undefined',
};
/** The bits that mark a gap in an array of doubles. */
const DOUBLE_HOLE = 0xfff7_ffff_fff7_ffffn;

export function variable(heap: Heap, name: string, value: Tagged): Variable {
  return { name, ...(attempt(() => show(heap, value)) ?? UNREADABLE) };
}

function show(heap: Heap, value: Tagged): Shown {
  if (isSmi(value)) return number(smiValue(value));
  if (isString(heap, value)) {
    const more = stringLength(heap, value) > MAX_TEXT ? '…' : '';
    return { value: JSON.stringify(readString(heap, value, 0, MAX_TEXT)) + more, type: 'string' };
  }
  const { types } = heap.build;
  const type = heap.typeOf(value);
  const textAt = (offset: number): string => optionalName(heap, heap.field(value, offset)) ?? '';
  switch (type) {
    case undefined:
      throw new DamagedError();
    case types.number:
      return double(heap, heap.address(value, PRIMITIVE.number));
    case BIGINT_TYPE:
      return { value: bigint(heap, value), type: 'bigint' };
    case types.symbol:
      return { value: `Symbol(${textAt(PRIMITIVE.symbolName)})`, type: 'symbol' };
    case types.proxy:
      return { value: 'Proxy', type: 'object' };
  }
  // Proxies come first among the types of JavaScript's objects. Before them lie V8's own, which stand for no value.
  if (type > types.proxy) return object(heap, value);
  const text = type === types.oddball ? textAt(PRIMITIVE.oddballText) : '';
  return ODDBALL_TYPES[text] ? { value: text, type: ODDBALL_TYPES[text] } : { value: NO_VALUE };
}

export function number(value: number): Shown {
  return { value: Object.is(value, -0) ? '-0' : String(value), type: 'number' };
}

export function double(heap: Heap, address: bigint): Shown {
  const bytes = heap.read(address, 8);
  return bytes.readBigUInt64LE() === DOUBLE_HOLE ? { value: NO_VALUE } : number(bytes.readDoubleLE());
}

function bigint(heap: Heap, value: Tagged): string {
  const bits = heap.u32(value, PRIMITIVE.bigintBits);
  const digits = bits >>> 1;
  if (digits > MAX_BIGINT_DIGITS) return 'BigInt';
  const bytes = heap.read(heap.address(value, PRIMITIVE.bigintDigits), digits * 8);
  return `${bits & 1 ? '-' : ''}${bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n)}n`;
}

function object(heap: Heap, value: Tagged): Shown {
  const shared = sharedOf(heap, value);
  if (shared) return { value: `ƒ ${describeFunction(heap, shared).name}()`, type: 'function' };
  const lazily = (list: () => Variable[]) => (): Variable[] => attempt(list) ?? [{ name: '…', ...UNREADABLE }];
  if (heap.is(value, 'array')) {
    const { value: length } = show(heap, heap.field(value, OBJECT.arrayLength));
    return { value: `Array(${length})`, type: 'object', children: lazily(() => elements(heap, value, Number(length))) };
  }
  return { value: className(heap, value), type: 'object', children: lazily(() => properties(heap, value)) };
}

function className(heap: Heap, value: Tagged): string {
  // A map that was derived from another points back at that one in place of the constructor.
  let link = heap.mapOf(value);
  for (let steps = 0; steps < MAX_TRANSITIONS && heap.is(link, 'map'); steps++)
    link = heap.field(link, MAP.constructor);
  const shared = sharedOf(heap, link);
  return (shared && describeFunction(heap, shared).name) || 'Object';
}

function elements(heap: Heap, array: Tagged, length: number): Variable[] {
  const store = heap.field(array, OBJECT.elements);
  if (isDense(heap, store)) return withRest(inSlots(heap, store, Math.min(length, MAX_ELEMENTS)), length);
  const sparse = inTable(heap, store);
  return sparse ? withRest(sparse.slice(0, MAX_ELEMENTS), sparse.length) : withRest([], length);
}

function properties(heap: Heap, object: Tagged): Variable[] {
  const store = heap.field(object, OBJECT.elements);
  const numbered = isDense(heap, store)
    ? inSlots(heap, store, MAX_SLOTS).filter(({ value }) => value !== NO_VALUE)
    : (inTable(heap, store) ?? []);
  const named = propertiesOf(heap, object);
  const shown = [...numbered, ...named.slice(0, MAX_ELEMENTS).map((one) => property(heap, one))];
  return withRest(shown.slice(0, MAX_ELEMENTS), numbered.length + named.length);
}

function isDense(heap: Heap, store: Tagged): boolean {
  return heap.is(store, 'doubles') || heap.is(store, 'elements');
}

function inSlots(heap: Heap, store: Tagged, limit: number): Variable[] {
  const doubles = heap.is(store, 'doubles');
  return Array.from({ length: Math.min(limit, heap.length(store)) }, (_, index) =>
    doubles
      ? { name: String(index), ...double(heap, heap.address(store, ARRAY.data + index * 8)) }
      : variable(heap, String(index), heap.element(store, index)),
  );
}

/** `undefined` for any other store, such as a typed array's. */
function inTable(heap: Heap, store: Tagged): Variable[] | undefined {
  return attempt(() => sparseElements(heap, store))
    ?.map((one) => property(heap, one))
    .sort((a, b) => Number(a.name) - Number(b.name));
}

function property(heap: Heap, { key, value }: Property): Variable {
  const name = optionalName(heap, key) ?? show(heap, key).value.replace(/^Symbol\((#.*)\)$/, '$1');
  return value === undefined ? { name, value: '<accessor>' } : variable(heap, name, value);
}

function withRest(shown: Variable[], total: number): Variable[] {
  return shown.length < total ? [...shown, { name: '…', value: `${total - shown.length} more` }] : shown;
}

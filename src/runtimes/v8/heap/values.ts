/** JavaScript values as lines of the Variables view. No getter runs, and nothing is read before it is expanded. */
import type { Variable } from '../../../api';
import { ARRAY, BIGINT_TYPE, DESCRIPTORS, MAP, MAP_BITS, OBJECT, PRIMITIVE, PROPERTY } from '../layouts';
import { describeFunction, sharedOf } from './functions';
import { attempt, BadObject, isSmi, smiValue, type Heap, type Tagged } from './heap';
import { isString, optionalName, readString, stringLength } from './strings';

export type Shown = Omit<Variable, 'name'>;

export const UNREADABLE: Shown = { value: '<unreadable>' };

const MAX_TEXT = 1000;
const MAX_ELEMENTS = 100;
const MAX_BIGINT_DIGITS = 64;
const MAX_TRANSITIONS = 1024;
const ODDBALL_TYPES: Record<string, string> = { true: 'boolean', false: 'boolean', null: 'null', undefined: 'undefined' };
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
      throw new BadObject();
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
  return ODDBALL_TYPES[text] ? { value: text, type: ODDBALL_TYPES[text] } : { value: '<no value>' };
}

export function number(value: number): Shown {
  return { value: Object.is(value, -0) ? '-0' : String(value), type: 'number' };
}

export function double(heap: Heap, address: bigint): Shown {
  const bytes = heap.read(address, 8);
  return bytes.readBigUInt64LE() === DOUBLE_HOLE ? { value: '<no value>' } : number(bytes.readDoubleLE());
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
  const bits = heap.u32(heap.mapOf(value), MAP.bits);
  const count = bits & MAP_BITS.dictionary ? 0 : (bits >> MAP_BITS.descriptorsShift) & MAP_BITS.descriptorsMask;
  const children = count > 0 ? lazily(() => properties(heap, value, count)) : undefined;
  return { value: className(heap, value), type: 'object', children };
}

function className(heap: Heap, value: Tagged): string {
  // A map that was derived from another points back at that one in place of the constructor.
  let link = heap.mapOf(value);
  for (let steps = 0; steps < MAX_TRANSITIONS && heap.is(link, 'map'); steps++) link = heap.field(link, MAP.constructor);
  const shared = sharedOf(heap, link);
  return (shared && describeFunction(heap, shared).name) || 'Object';
}

function elements(heap: Heap, array: Tagged, length: number): Variable[] {
  const store = heap.field(array, OBJECT.elements);
  const doubles = heap.is(store, 'doubles');
  // A sparse array keeps its elements in a hash table.
  const count = doubles || heap.is(store, 'elements') ? Math.min(length, heap.length(store), MAX_ELEMENTS) : 0;
  const shown = Array.from({ length: count }, (_, index) =>
    doubles
      ? { name: String(index), ...double(heap, heap.address(store, ARRAY.data + index * 8)) }
      : variable(heap, String(index), heap.element(store, index)),
  );
  return count < length ? [...shown, { name: '…', value: `${length - count} more` }] : shown;
}

function properties(heap: Heap, value: Tagged, count: number): Variable[] {
  const map = heap.mapOf(value);
  const descriptors = heap.field(map, MAP.descriptors);
  const [words, firstField] = [MAP.words, MAP.firstField].map((at) => heap.target.readU8(heap.address(map, at))) as [
    number,
    number,
  ];
  const fieldAt = (index: number): Tagged =>
    firstField + index < words
      ? heap.field(value, (firstField + index) * 8)
      : heap.field(heap.field(value, OBJECT.properties), ARRAY.data + (firstField + index - words) * 8);

  return Array.from({ length: count }, (_, index) => {
    const entry = DESCRIPTORS.first + index * DESCRIPTORS.size;
    const key = heap.field(descriptors, entry);
    const name = optionalName(heap, key) ?? show(heap, key).value.replace(/^Symbol\((#.*)\)$/, '$1');
    const details = heap.smi(descriptors, entry + DESCRIPTORS.details);
    if (details & PROPERTY.accessor) return { name, value: '<accessor>' };
    const held =
      details & PROPERTY.inDescriptor
        ? heap.field(descriptors, entry + DESCRIPTORS.value)
        : fieldAt((details >> PROPERTY.indexShift) & PROPERTY.indexMask);
    return variable(heap, name, held);
  });
}

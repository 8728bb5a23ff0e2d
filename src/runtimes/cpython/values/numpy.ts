/** NumPy's arrays and scalars. */
import { attempt, ensure, indexed, variable } from '../../../api';
import { element } from '../../arrays';
import type { Python } from '../detect';
import { NUMBER_TYPES } from './numbers';
import { checkedLength, nameOfType } from './objects';
import { firstItems, textsOf, type Description } from '../../preview';

const MAX_RANK = 64;
/** For all the rows of an array together, which would otherwise multiply. */
const PREVIEW_ELEMENTS = 12;
/** The letter of each scalar type, by its name in NumPy 1 or 2. */
const SCALAR_CODES: Record<string, string | undefined> = {
  ...{ bool: '?', bool_: '?', int8: 'b', uint8: 'B', int16: 'h', uint16: 'H', int32: 'i', uint32: 'I' },
  ...{ int64: 'l', uint64: 'L', float16: 'e', float32: 'f', float64: 'd', complex64: 'F', complex128: 'D' },
};

interface Axis {
  length: number;
  stride: bigint;
}

/** The text of the element at an address; absent for a type such as a record or a date. */
type ElementText = ((address: bigint) => string) | undefined;

/** `brief` gives the text of a Python object, for an array of those. */
export function describeArray(python: Python, object: bigint, brief: (item: bigint) => string): Description {
  const { target, layout } = python;
  const array = layout.numpyArray.at(target, object);
  ensure(array.rank >= 0 && array.rank <= MAX_RANK);
  const axes = Array.from({ length: array.rank }, (_, index) => ({
    length: checkedLength(target.readI64(element(array.shape, index))),
    stride: target.readI64(element(array.strides, index)),
  }));
  const dtype = layout.numpyType.at(target, array.dtype);
  const [code, isBigEndian] = [String.fromCharCode(dtype.code), dtype.byteOrder === '>'.charCodeAt(0)];
  const number = NUMBER_TYPES[code];
  const text: ElementText =
    code === 'O'
      ? (address) => brief(target.readPointer(address))
      : number && ((address) => number.text(target, address, { isBigEndian, shortest: true }));

  const typeName = nameOfType(python, dtype.scalarType).replace(/^numpy\.|_$/g, '');
  const shape = `(${axes.map(({ length }) => length).join(', ')}${axes.length === 1 ? ',' : ''})`;
  // An array whose data is gone is a likely cause of a crash, so its shape is shown all the same.
  const items = text && attempt(() => describeItems(array.data, axes, text));
  const contents = items?.value ?? (text ? '<unreadable>' : '…');
  return { value: `array(${contents}, shape=${shape}, dtype=${typeName})`, children: items?.children };
}

function describeItems(data: bigint, axes: Axis[], text: NonNullable<ElementText>): Description {
  let budget = PREVIEW_ELEMENTS;
  function* withinBudget(texts: Iterator<string>): Generator<string, void> {
    for (let next; budget > 0 && !(next = texts.next()).done;) yield next.value;
  }
  const previewAt = (address: bigint, [axis, ...inner]: Axis[]): string => {
    if (!axis || axis.length === 0) budget--;
    if (!axis) return text(address);
    const texts = textsOf(axis.length, (index) => previewAt(address + BigInt(index) * axis.stride, inner));
    return firstItems(['[', ']'], axis.length, withinBudget(texts)).text;
  };
  const [axis, ...inner] = axes;
  const children = axis?.length
    ? indexed(axis.length, (index) =>
        variable(`[${index}]`, () => describeItems(data + BigInt(index) * axis.stride, inner, text)),
      )
    : undefined;
  return { value: previewAt(data, axes), children };
}

/** `undefined` unless the type, such as `numpy.int32`, is one of NumPy's numbers. */
export function describeScalar({ target, layout }: Python, object: bigint, typeName: string): Description | undefined {
  const name = /^numpy\.(\w+)$/.exec(typeName)?.[1];
  const number = NUMBER_TYPES[SCALAR_CODES[name ?? ''] ?? ''];
  const text = number?.text(target, layout.numpyScalar.at(target, object).value, {
    isBigEndian: false,
    shortest: true,
  });
  return text === undefined ? undefined : { value: `np.${name}(${text.replace(/^\((.*)\)$/, '$1')})` };
}

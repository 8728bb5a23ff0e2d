/** C's numbers in memory, by the letters with which ctypes and NumPy name their types. */
import type { Target } from '../../../api';
import { readBuffer } from '../../arrays';
import { halfFloat } from '../../half-float';
import { complexText, floatText } from './repr';

export interface NumberType {
  size: number;
  /** `shortest` gives the fewest digits that tell a narrow float from its neighbours, as NumPy prints it. */
  text(target: Target, address: bigint, options: { isBigEndian: boolean; shortest?: boolean }): string;
}

type Read<T> = (view: DataView, isLittleEndian: boolean) => T;

function numberType(
  size: number,
  text: (view: DataView, isLittleEndian: boolean, shortest: boolean) => string,
): NumberType {
  return {
    size,
    text(target, address, { isBigEndian, shortest = false }) {
      const bytes = readBuffer(target, address, size);
      return text(new DataView(bytes.buffer, bytes.byteOffset, size), !isBigEndian, shortest);
    },
  };
}

const integer = (size: number, read: Read<number | bigint>): NumberType =>
  numberType(size, (view, little) => String(read(view, little)));

function single(view: DataView, offset: number, little: boolean, shortest: boolean): number {
  const value = view.getFloat32(offset, little);
  for (let digits = 1; shortest && value !== 0 && digits < 10; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return rounded;
  }
  return value;
}

const INT64 = integer(8, (view, little) => view.getBigInt64(0, little));
const UINT64 = integer(8, (view, little) => view.getBigUint64(0, little));

export const NUMBER_TYPES: Record<string, NumberType | undefined> = {
  '?': numberType(1, (view) => (view.getUint8(0) ? 'True' : 'False')),
  b: integer(1, (view) => view.getInt8(0)),
  B: integer(1, (view) => view.getUint8(0)),
  h: integer(2, (view, little) => view.getInt16(0, little)),
  H: integer(2, (view, little) => view.getUint16(0, little)),
  i: integer(4, (view, little) => view.getInt32(0, little)),
  I: integer(4, (view, little) => view.getUint32(0, little)),
  l: INT64,
  L: UINT64,
  q: INT64,
  Q: UINT64,
  e: numberType(2, (view, little) => floatText(halfFloat(view.getUint16(0, little)))),
  f: numberType(4, (view, little, shortest) => floatText(single(view, 0, little, shortest))),
  d: numberType(8, (view, little) => floatText(view.getFloat64(0, little))),
  F: numberType(8, (view, little, shortest) =>
    complexText(single(view, 0, little, shortest), single(view, 4, little, shortest)),
  ),
  D: numberType(16, (view, little) => complexText(view.getFloat64(0, little), view.getFloat64(8, little))),
};

/** Reads one value in any of DWARF's forms. */
import type { Cursor } from './cursor';
import type { Sections } from './sections';

export interface UnitShape {
  offsetSize: number;
  addressSize: number;
}

export const IMPLICIT_CONSTANT = 0x21;

const FORM = { address: 0x01, string: 0x08, strp: 0x0e, indirect: 0x16, lineStrp: 0x1f };
/** By form. Those of the indexes into other tables are among them. */
const FIXED_SIZES: Record<number, number | undefined> = {
  ...{ 0x0b: 1, 0x05: 2, 0x06: 4, 0x07: 8, 0x1e: 16, 0x0c: 1, 0x19: 0, [IMPLICIT_CONSTANT]: 0 },
  ...{ 0x11: 1, 0x12: 2, 0x13: 4, 0x14: 8, 0x1c: 4, 0x20: 8, 0x24: 8 },
  ...{ 0x25: 1, 0x26: 2, 0x27: 3, 0x28: 4, 0x29: 1, 0x2a: 2, 0x2b: 3, 0x2c: 4 },
};
const OFFSETS = [0x10, 0x17, 0x1d, 0x1f20, 0x1f21];
const VARIABLE_NUMBERS = [0x0d, 0x0f, 0x15, 0x1a, 0x1b, 0x22, 0x23, 0x1f01, 0x1f02];
/** The size of a block's length, by form; 0 for LEB128. */
const BLOCKS: Record<number, number | undefined> = { 0x0a: 1, 0x03: 2, 0x04: 4, 0x09: 0, 0x18: 0 };

/** A text is read only when its function is called. A block gives 0. */
export function readForm(cursor: Cursor, form: number, shape: UnitShape, sections: Sections): number | (() => string) {
  if (form === FORM.string) {
    const text = cursor.text();
    return () => text;
  }
  if (form === FORM.strp || form === FORM.lineStrp) {
    const at = cursor.number(shape.offsetSize);
    if (form === FORM.lineStrp) return () => sections.cursor('.debug_line_str', at).text();
    return () => sections.excerpt('.debug_str', at, 4096).text();
  }
  if (form === FORM.indirect) return readForm(cursor, cursor.variable(), shape, sections);
  if (VARIABLE_NUMBERS.includes(form)) return cursor.variable();
  const size =
    form === FORM.address ? shape.addressSize : OFFSETS.includes(form) ? shape.offsetSize : FIXED_SIZES[form];
  if (size !== undefined) return size > 0 ? cursor.number(size) : 0;
  const lengthSize = BLOCKS[form];
  if (lengthSize === undefined) throw new RangeError(`The debug information has the unknown form ${form}.`);
  const length = lengthSize > 0 ? cursor.number(lengthSize) : cursor.variable();
  cursor.at += length;
  return 0;
}

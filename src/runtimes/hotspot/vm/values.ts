/** Java values as lines of the Variables view. */
import { attempt, indexed, type Variable, type VariableList } from '../../../api';
import { readBuffer } from '../../arrays';
import { MAX_TEXT } from '../../builtin';
import { assignInHeap } from './assignment';
import { fieldsByClass, type Field } from './fields';
import { classOf, elementsOf, fieldAddress, heapReference, referenceSize } from './heap';
import { className, withoutPackage } from './symbols';
import type { Vm } from './vm';
import { MovedError } from './zgc';

export type Shown = Omit<Variable, 'name'>;

const PRIMITIVES: Record<string, { type: string; size: number; show(bytes: Buffer): Shown } | undefined> = {
  Z: { type: 'boolean', size: 1, show: (bytes) => ({ value: String(bytes[0] !== 0), primitive: bytes[0] !== 0 }) },
  B: { type: 'byte', size: 1, show: (bytes) => showInteger(bytes.readInt8(), 'i8') },
  C: { type: 'char', size: 2, show: (bytes) => showCharacter(bytes.toString('utf16le')) },
  S: { type: 'short', size: 2, show: (bytes) => showInteger(bytes.readInt16LE(), 'i16') },
  I: { type: 'int', size: 4, show: (bytes) => showInteger(bytes.readInt32LE(), 'i32') },
  J: { type: 'long', size: 8, show: (bytes) => showInteger(bytes.readBigInt64LE(), 'i64') },
  F: { type: 'float', size: 4, show: (bytes) => showReal(bytes.readFloatLE(), 'f32') },
  D: { type: 'double', size: 8, show: (bytes) => showReal(bytes.readDoubleLE(), 'f64') },
};
const BOX = /^java\/lang\/(Boolean|Byte|Character|Short|Integer|Long|Float|Double)$/;

/** A variable of a declared type. What cannot be read costs only this one. */
export function typed(descriptor: string, read: () => Shown): Shown {
  const readOrExplain = (): Shown => {
    try {
      return read();
    } catch (error) {
      if (error instanceof MovedError) return { value: `<unknown: ${error.message}>` };
      throw error;
    }
  };
  return { type: typeName(descriptor), ...(attempt(readOrExplain) ?? { value: '<unreadable>' }) };
}

export function isPrimitive(descriptor: string): boolean {
  return descriptor in PRIMITIVES;
}

/** A primitive that is in the low bits of a word. */
export function showBits(descriptor: string, bits: bigint): Shown {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt.asUintN(64, bits));
  const primitive = PRIMITIVES[descriptor];
  return primitive?.show(bytes.subarray(0, primitive.size)) ?? { value: '' };
}

export function showObject(vm: Vm, object: bigint): Shown {
  return object === 0n ? { value: 'null', primitive: null } : { ...showInstance(vm, object), identity: object };
}

function showInstance(vm: Vm, object: bigint): Shown {
  const klass = classOf(vm, object);
  const name = className(vm, klass);
  if (name.startsWith('[')) return showArray(vm, object, name);
  if (name === 'java/lang/String') return { type: 'java.lang.String', ...showString(vm, object) };
  const fields = fieldsByClass(vm, klass).flat();
  return instanceOf(name, fields, ({ offset, descriptor }) => heapValue(vm, object + offset, descriptor));
}

/** An object of the class `name`, wherever its fields are. */
export function instanceOf(name: string, fields: Field[], valueOf: (field: Field) => Shown): Shown {
  const type = name.replaceAll('/', '.');
  const visible = fields.filter(({ isInjected }) => !isInjected);
  // Boxes are shared, so one that was changed would change other variables too.
  if (BOX.test(name) && visible[0]) return { ...valueOf(visible[0]), type, assign: undefined };
  // A subclass's field comes later, and hides one of the same name.
  const isHidden = (field: Field): boolean => visible.findLast((one) => one.name === field.name) !== field;
  const children = (): Variable[] =>
    visible.map((field) => ({ name: field.name, ...valueOf(field), access: isHidden(field) ? 'none' : undefined }));
  return { type, value: withoutPackage(name), ...(visible.length > 0 && { children }) };
}

/** An array, wherever its elements are. */
export function arrayOf(descriptor: string, children: VariableList): Shown {
  const type = typeName(descriptor);
  const value = type.slice(type.lastIndexOf('.') + 1).replace('[]', `[${children.count}]`);
  const unlisted = (): Variable[] => [{ name: 'length', type: 'int', ...showInteger(children.count ?? 0, 'i32') }];
  return { type, value, unlisted, ...(children.count !== 0 && { children }) };
}

export function heapValue(vm: Vm, address: bigint, descriptor: string): Shown {
  const primitive = PRIMITIVES[descriptor];
  return typed(descriptor, () =>
    primitive
      ? {
          ...primitive.show(readBuffer(vm.target, address, primitive.size)),
          assign: assignInHeap(vm.target, descriptor, address),
        }
      : showObject(vm, heapReference(vm, address)),
  );
}

/** As much of a `String` as is ever shown. */
export function readString(vm: Vm, string: bigint): { text: string; isWhole: boolean } {
  const { length, data } = elementsOf(vm, heapReference(vm, fieldAddress(vm, string, 'value')));
  const isLatin1 = vm.target.readU8(fieldAddress(vm, string, 'coder')) === 0;
  const shown = Math.min(length, MAX_TEXT * (isLatin1 ? 1 : 2));
  const text = readBuffer(vm.target, data, shown).toString(isLatin1 ? 'latin1' : 'utf16le');
  return { text, isWhole: shown === length };
}

function showString(vm: Vm, string: bigint): Shown {
  const { text, isWhole } = readString(vm, string);
  return isWhole ? { value: JSON.stringify(text), primitive: text } : { value: `${JSON.stringify(text)}…` };
}

function showArray(vm: Vm, array: bigint, descriptor: string): Shown {
  const { length, data } = elementsOf(vm, array);
  const element = descriptor.slice(1);
  const size = BigInt(PRIMITIVES[element]?.size ?? referenceSize(vm));
  const at = (index: number): Variable => ({
    name: `[${index}]`,
    ...heapValue(vm, data + BigInt(index) * size, element),
  });
  return arrayOf(descriptor, indexed(length, at));
}

function typeName(descriptor: string): string {
  const element = descriptor.replace(/^\[+/, '');
  const name = PRIMITIVES[element]?.type ?? element.slice(1, -1).replaceAll('/', '.');
  return name + '[]'.repeat(descriptor.length - element.length);
}

function showInteger(value: number | bigint, numberType: Shown['numberType']): Shown {
  return { value: String(value), primitive: BigInt(value), numberType };
}

function showCharacter(primitive: string): Shown {
  return { value: `'${JSON.stringify(primitive).slice(1, -1)}'`, primitive, numberType: 'u16' };
}

function showReal(primitive: number, numberType: 'f32' | 'f64'): Shown {
  return { value: numberType === 'f32' ? showFloat(primitive) : showDouble(primitive), primitive, numberType };
}

/** With the fewest digits that give the same float. */
function showFloat(value: number): string {
  for (let digits = 1; digits < 9 && value !== 0; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return showDouble(shorter);
  }
  return showDouble(value === 0 ? value : Number(value.toPrecision(9)));
}

function showDouble(value: number): string {
  return Object.is(value, -0) ? '-0.0' : String(value).replace(/^-?\d+$/, '$&.0');
}

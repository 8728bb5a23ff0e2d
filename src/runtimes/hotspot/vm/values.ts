/** Java values as lines of the Variables view. */
import { attempt, DamagedError, indexed, type Variable } from '../../../api';
import { readBuffer } from '../../arrays';
import { MAX_TEXT } from '../../builtin';
import { WORD } from '../versions';
import { ACCESS } from './class-file';
import { STATIC } from './structs';
import { className, poolText, withoutPackage } from './symbols';
import type { Vm } from './vm';

type Shown = Omit<Variable, 'name'>;

const PRIMITIVES: Record<string, { type: string; size: number; show(bytes: Buffer): string } | undefined> = {
  Z: { type: 'boolean', size: 1, show: (bytes) => String(bytes[0] !== 0) },
  B: { type: 'byte', size: 1, show: (bytes) => String(bytes.readInt8()) },
  C: { type: 'char', size: 2, show: (bytes) => `'${JSON.stringify(bytes.toString('utf16le')).slice(1, -1)}'` },
  S: { type: 'short', size: 2, show: (bytes) => String(bytes.readInt16LE()) },
  I: { type: 'int', size: 4, show: (bytes) => String(bytes.readInt32LE()) },
  J: { type: 'long', size: 8, show: (bytes) => String(bytes.readBigInt64LE()) },
  F: { type: 'float', size: 4, show: (bytes) => showFloat(bytes.readFloatLE()) },
  D: { type: 'double', size: 8, show: (bytes) => showDouble(bytes.readDoubleLE()) },
};
const BOX = /^java\/lang\/(Boolean|Byte|Character|Short|Integer|Long|Float|Double)$/;
const NARROW = 4n;
const MAX_SUPERCLASSES = 100;

/** A variable in a frame, where references are never compressed. */
export function slotValue(vm: Vm, address: bigint, descriptor: string): Shown {
  return show(vm, address, descriptor, () => vm.target.readPointer(address));
}

function heapValue(vm: Vm, address: bigint, descriptor: string): Shown {
  return show(vm, address, descriptor, () => reference(vm, address));
}

function show(vm: Vm, address: bigint, descriptor: string, object: () => bigint): Shown {
  const primitive = PRIMITIVES[descriptor];
  const read = (): Shown =>
    primitive ? { value: primitive.show(readBuffer(vm.target, address, primitive.size)) } : showObject(vm, object());
  return { type: typeName(descriptor), ...(attempt(read) ?? { value: '<unreadable>' }) };
}

function showObject(vm: Vm, object: bigint): Shown {
  if (object === 0n) return { value: 'null' };
  const name = className(vm, classOf(vm, object));
  if (name.startsWith('[')) return showArray(vm, object, name);
  const type = name.replaceAll('/', '.');
  const fields = fieldsOf(vm, object);
  // A superclass's field comes first, so a subclass cannot hide it.
  const field = (wanted: string): ObjectField => {
    const found = fields.find((one) => one.name === wanted);
    if (!found) throw new DamagedError(`${type} has no field ${wanted}`);
    return found;
  };
  const valueOf = ({ address, descriptor }: ObjectField): Shown => heapValue(vm, address, descriptor);

  if (name === 'java/lang/String') {
    return { type, value: showString(vm, reference(vm, field('value').address), field('coder').address) };
  }
  if (BOX.test(name)) return { type, value: valueOf(field('value')).value };
  const children = (): Variable[] => fields.map((one) => ({ name: one.name, ...valueOf(one) }));
  return { type, value: withoutPackage(name), ...(fields.length > 0 && { children }) };
}

function showString(vm: Vm, bytes: bigint, coder: bigint): string {
  const { length, data } = elementsOf(vm, bytes);
  const isLatin1 = vm.target.readU8(coder) === 0;
  const shown = Math.min(length, MAX_TEXT * (isLatin1 ? 1 : 2));
  const text = readBuffer(vm.target, data, shown).toString(isLatin1 ? 'latin1' : 'utf16le');
  return JSON.stringify(text) + (shown < length ? '…' : '');
}

function showArray(vm: Vm, array: bigint, descriptor: string): Shown {
  const { length, data } = elementsOf(vm, array);
  const element = descriptor.slice(1);
  const size = BigInt(PRIMITIVES[element]?.size ?? (vm.flag('UseCompressedOops') ? NARROW : WORD));
  const children = indexed(length, (index) => ({
    name: `[${index}]`,
    ...heapValue(vm, data + BigInt(index) * size, element),
  }));
  const type = typeName(descriptor);
  const value = type.slice(type.lastIndexOf('.') + 1).replace('[]', `[${length}]`);
  return { type, value, ...(length > 0 && { children }) };
}

function elementsOf(vm: Vm, array: bigint): { length: number; data: bigint } {
  const classSize = vm.flag('UseCompressedClassPointers') ? NARROW : WORD;
  const length = vm.target.readI32(vm.address(array, 'oopDesc::_metadata._klass') + classSize);
  const layout = vm.int(classOf(vm, array), 'Klass::_layout_helper');
  if (length < 0 || layout >= 0) throw new DamagedError('An array is damaged');
  const header = (layout >> vm.constant('Klass::_lh_header_size_shift')) & vm.constant('Klass::_lh_header_size_mask');
  return { length, data: array + BigInt(header) };
}

interface ObjectField {
  name: string;
  descriptor: string;
  address: bigint;
}

function fieldsOf(vm: Vm, object: bigint): ObjectField[] {
  const classes: bigint[] = [];
  for (let klass = classOf(vm, object); klass !== 0n; klass = vm.pointer(klass, 'Klass::_super')) {
    if (classes.unshift(klass) > MAX_SUPERCLASSES) throw new DamagedError('A class is its own superclass');
  }
  return classes.flatMap((klass) => {
    const pool = vm.pointer(klass, 'InstanceKlass::_constants');
    const table = vm.address(vm.pointer(klass, 'InstanceKlass::_fields'), 'Array<u2>::_data');
    return Array.from({ length: vm.u16(klass, 'InstanceKlass::_java_fields_count') }, (_, index) => {
      const cell = (column: 'access_flags' | 'name_index' | 'signature_index' | 'low_packed'): bigint =>
        table + 2n * BigInt(index * vm.constant('FieldInfo::field_slots') + vm.constant(`FieldInfo::${column}_offset`));
      if (vm.target.readU16(cell('access_flags')) & ACCESS.static) return [];
      return {
        name: poolText(vm, pool, vm.target.readU16(cell('name_index'))),
        descriptor: poolText(vm, pool, vm.target.readU16(cell('signature_index'))),
        address: object + BigInt(vm.target.readU32(cell('low_packed')) >>> vm.constant('FIELDINFO_TAG_SIZE')),
      };
    }).flat();
  });
}

function classOf(vm: Vm, object: bigint): bigint {
  const address = vm.address(object, 'oopDesc::_metadata._klass');
  if (!vm.flag('UseCompressedClassPointers')) return vm.target.readPointer(address);
  const shift = vm.int(STATIC, 'CompressedKlassPointers::_narrow_klass._shift');
  return widen(vm.target.readU32(address), vm.pointer(STATIC, 'CompressedKlassPointers::_narrow_klass._base'), shift);
}

function reference(vm: Vm, address: bigint): bigint {
  if (!vm.flag('UseCompressedOops')) return vm.target.readPointer(address);
  const shift = vm.int(STATIC, 'CompressedOops::_narrow_oop._shift');
  return widen(vm.target.readU32(address), vm.pointer(STATIC, 'CompressedOops::_narrow_oop._base'), shift);
}

function widen(narrow: number, base: bigint, shift: number): bigint {
  return narrow === 0 ? 0n : base + (BigInt(narrow) << BigInt(shift & 31));
}

function typeName(descriptor: string): string {
  const element = descriptor.replace(/^\[+/, '');
  const name = PRIMITIVES[element]?.type ?? element.slice(1, -1).replaceAll('/', '.');
  return name + '[]'.repeat(descriptor.length - element.length);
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

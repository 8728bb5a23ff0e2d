/** The fields that a class gives its objects. */
import { DamagedError } from '../../../api';
import { WORD } from '../versions';
import { ACCESS } from './class-file';
import { Stream } from './stream';
import { STATIC } from './structs';
import { poolText, symbolText } from './symbols';
import type { Vm } from './vm';

export interface Field {
  name: string;
  descriptor: string;
  /** In bytes from the start of the object. */
  offset: bigint;
  /** The JVM has added it for itself, and Java code cannot see it. */
  isInjected?: boolean;
}

const MAX_SUPERCLASSES = 100;
/** Each of these flags adds a number to a field's record. */
const OPTIONAL_NUMBERS = ['initialized', 'generic', 'contended'] as const;

/** A list for each class from `Object` down, in the order of declaration. */
export function fieldsByClass(vm: Vm, klass: bigint): Field[][] {
  return vm.target.cached(`hotspot fields ${klass}`, () =>
    withSuperclasses(vm, klass).map((one) => declaredFields(vm, one, false)),
  );
}

/** From `Object` down. */
export function withSuperclasses(vm: Vm, klass: bigint): bigint[] {
  const classes: bigint[] = [];
  for (let next = klass; next !== 0n; next = vm.pointer(next, 'Klass::_super')) {
    if (classes.unshift(next) > MAX_SUPERCLASSES) throw new DamagedError('A class is its own superclass');
  }
  return classes;
}

/** A static field lies in the class's `Class` object. */
export function declaredFields(vm: Vm, klass: bigint, areStatic: boolean): Field[] {
  return (vm.layout.fields === 'table' ? fromTable : fromStream)(vm, klass, areStatic ? ACCESS.static : 0);
}

/** A superclass's field comes first, so a subclass cannot hide it. */
export function findField(vm: Vm, klass: bigint, name: string): Field {
  const field = fieldsByClass(vm, klass)
    .flat()
    .find((one) => one.name === name);
  if (!field) throw new DamagedError(`An object has no field ${name}`);
  return field;
}

function fromTable(vm: Vm, klass: bigint, staticFlag: number): Field[] {
  const pool = vm.pointer(klass, 'InstanceKlass::_constants');
  const table = vm.address(vm.pointer(klass, 'InstanceKlass::_fields'), 'Array<u2>::_data');
  return Array.from({ length: vm.u16(klass, 'InstanceKlass::_java_fields_count') }, (_, index) => {
    const cell = (column: 'access_flags' | 'name_index' | 'signature_index' | 'low_packed'): bigint =>
      table + 2n * BigInt(index * vm.constant('FieldInfo::field_slots') + vm.constant(`FieldInfo::${column}_offset`));
    if ((vm.target.readU16(cell('access_flags')) & ACCESS.static) !== staticFlag) return [];
    return {
      name: poolText(vm, pool, vm.target.readU16(cell('name_index'))),
      descriptor: poolText(vm, pool, vm.target.readU16(cell('signature_index'))),
      offset: BigInt(vm.target.readU32(cell('low_packed')) >>> vm.constant('FIELDINFO_TAG_SIZE')),
    };
  }).flat();
}

function fromStream(vm: Vm, klass: bigint, staticFlag: number): Field[] {
  const pool = vm.pointer(klass, 'InstanceKlass::_constants');
  const array = vm.pointer(klass, 'InstanceKlass::_fieldinfo_stream');
  const start = vm.address(array, 'Array<u1>::_data');
  const stream = new Stream(vm, start, start + BigInt(vm.target.readI32(array)));
  const [declared, injected] = [stream.unsigned(), stream.unsigned()];
  const fields: Field[] = [];
  for (let index = 0; index < declared + injected; index++) {
    const [name, descriptor, offset] = [stream.unsigned(), stream.unsigned(), BigInt(stream.unsigned())];
    const [access, flags] = [stream.unsigned(), stream.unsigned()];
    for (const flag of OPTIONAL_NUMBERS) {
      if (flags & (1 << vm.constant(`FieldInfo::FieldFlags::_ff_${flag}`))) stream.unsigned();
    }
    if ((access & ACCESS.static) !== staticFlag) continue;
    const isInjected = index >= declared;
    const text = (at: number): string => (isInjected ? jvmText(vm, at) : poolText(vm, pool, at));
    fields.push({ name: text(name), descriptor: text(descriptor), offset, isInjected });
  }
  return fields;
}

/** One of the names that are built into the JVM. */
function jvmText(vm: Vm, index: number): string {
  return symbolText(vm, vm.target.readPointer(vm.address(STATIC, 'Symbol::_vm_symbols[0]') + BigInt(index) * WORD));
}

/** The fields that a class gives its objects. */
import { DamagedError } from '../../../api';
import { WORD } from '../versions';
import { ACCESS } from './class-file';
import { Stream } from './stream';
import { STATIC } from './structs';
import { className, poolText, symbolText, withoutPackage } from './symbols';
import type { Vm } from './vm';

export interface Field {
  name: string;
  descriptor: string;
  /** In bytes from the start of the object. */
  offset: bigint;
  /** The JVM has added it for itself, and Java code cannot see it. */
  isInjected?: boolean;
}

export interface Shape {
  /** The names of the class and its superclasses, from `Object` down. */
  classes: string[];
  /** By `name`, for which a superclass's field comes first so that a subclass cannot hide it, and by `Class.name`. */
  offsets: Map<string, bigint>;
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

/** For reading the JDK's own fields at every stop. So it outlasts the stop, for as long as the same class is at the address. */
export function shapeOf(vm: Vm, klass: bigint): Shape {
  return vm.atThisStop('shape', klass, () => {
    const identity = `shape ${klass} ${vm.pointer(klass, 'Klass::_name')} ${vm.pointer(klass, 'Klass::_super')}`;
    return vm.remember(identity, () => readShape(vm, klass));
  });
}

export function offsetOf({ offsets }: Shape, name: string): bigint {
  const offset = offsets.get(name);
  if (offset === undefined) throw new DamagedError(`An object has no field ${name}`);
  return offset;
}

function readShape(vm: Vm, klass: bigint): Shape {
  const classes = withSuperclasses(vm, klass).map((one) => className(vm, one));
  const offsets = new Map<string, bigint>();
  if (classes.at(-1)?.startsWith('[')) return { classes, offsets };
  for (const [index, fields] of fieldsByClass(vm, klass).entries()) {
    for (const { name, offset } of fields) {
      for (const key of [name, `${withoutPackage(classes[index] ?? '')}.${name}`]) {
        if (!offsets.has(key)) offsets.set(key, offset);
      }
    }
  }
  return { classes, offsets };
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

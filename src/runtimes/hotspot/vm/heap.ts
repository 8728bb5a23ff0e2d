/** From a reference to its object, and from an object to its class, however the JVM encodes them. */
import { attempt, DamagedError } from '../../../api';
import { WORD } from '../versions';
import { offsetOf, shapeOf } from './fields';
import { STATIC } from './structs';
import { className } from './symbols';
import type { Vm } from './vm';
import { MovedError, Zgc } from './zgc';

const NARROW = 4n;

/** The bytes that a reference takes in an object. */
export function referenceSize(vm: Vm): bigint {
  return vm.flag('UseCompressedOops') ? NARROW : WORD;
}

/** The object that a field or an array's element refers to; 0 for null. */
export function heapReference(vm: Vm, address: bigint): bigint {
  if (vm.flag('UseCompressedOops')) return narrowReference(vm, BigInt(vm.target.readU32(address)));
  return wideReference(vm, address);
}

/** The `Class` object of a class. */
export function mirrorOf(vm: Vm, klass: bigint): bigint {
  return wideReference(vm, vm.pointer(klass, 'Klass::_java_mirror'));
}

/** The class that a `Class` object stands for. */
export function mirroredClass(vm: Vm, mirror: bigint): bigint {
  return vm.target.readPointer(mirror + BigInt(vm.int(STATIC, 'java_lang_Class::_klass_offset')));
}

/** The object that a whole word outside the heap and the stacks refers to. */
export function wideReference(vm: Vm, address: bigint): bigint {
  const word = vm.target.readPointer(address);
  return vm.flag('UseZGC') ? Zgc.of(vm).fromField(word) : current(vm, word);
}

/** The object that a word in a frame or in compiled code refers to. */
export function frameReference(vm: Vm, word: bigint): bigint {
  if (!vm.flag('UseZGC')) return current(vm, word);
  return Zgc.of(vm).fromFrame(word, (object) => attempt(() => className(vm, classOf(vm, object))) !== undefined);
}

/** The object that a word's lower half refers to. */
export function narrowReference(vm: Vm, word: bigint): bigint {
  return current(vm, widen(vm, 'CompressedOops::_narrow_oop', BigInt.asUintN(32, word)));
}

export function classOf(vm: Vm, object: bigint): bigint {
  const address = vm.address(object, 'oopDesc::_metadata._klass');
  if (!vm.flag('UseCompressedClassPointers')) return vm.target.readPointer(address);
  const narrow = vm.flag('UseCompactObjectHeaders') ? compactClass(vm, object) : BigInt(vm.target.readU32(address));
  return widen(vm, 'CompressedKlassPointers::_narrow_klass', narrow);
}

export function fieldAddress(vm: Vm, object: bigint, name: string): bigint {
  return object + offsetOf(shapeOf(vm, classOf(vm, object)), name);
}

export function elementsOf(vm: Vm, array: bigint): { length: number; data: bigint } {
  const classSize = vm.flag('UseCompactObjectHeaders') ? 0n : vm.flag('UseCompressedClassPointers') ? NARROW : WORD;
  const length = vm.target.readI32(vm.address(array, 'oopDesc::_metadata._klass') + classSize);
  const layout = vm.int(classOf(vm, array), 'Klass::_layout_helper');
  if (length < 0 || layout >= 0) throw new DamagedError('An array is damaged');
  const header = (layout >> vm.constant('Klass::_lh_header_size_shift')) & vm.constant('Klass::_lh_header_size_mask');
  return { length, data: array + BigInt(header) };
}

/** Whether a collector has stopped the program. Objects may then be half copied, and references lead to either copy. */
export function isCollecting(vm: Vm): boolean {
  // An update of JDK 21 renamed it.
  const flag = vm.has('CollectedHeap::_is_gc_active') ? '_is_gc_active' : '_is_stw_gc_active';
  return vm.target.readU8(vm.address(vm.pointer(STATIC, 'Universe::_collectedHeap'), `CollectedHeap::${flag}`)) !== 0;
}

/** A compact header is one word, which a collector overwrites when it moves the object. */
function compactClass(vm: Vm, object: bigint): bigint {
  const { forwarded, compactClassShift } = vm.layout.markWord;
  const mark = vm.target.readU64(object);
  if ((mark & forwarded) === forwarded) throw new MovedError();
  return mark >> compactClassShift;
}

/** Shenandoah lets the program run on while references still lead to an object's old copy. */
function current(vm: Vm, object: bigint): bigint {
  if (object === 0n || !vm.flag('UseShenandoahGC')) return object;
  const { forwarded } = vm.layout.markWord;
  const mark = vm.target.readU64(object);
  return ((mark & forwarded) === forwarded && mark & ~forwarded) || object;
}

function widen(
  vm: Vm,
  kind: 'CompressedOops::_narrow_oop' | 'CompressedKlassPointers::_narrow_klass',
  narrow: bigint,
): bigint {
  const { base, shift } = vm.atThisStop('encoding', kind, () => ({
    base: vm.pointer(STATIC, `${kind}._base`),
    shift: BigInt(vm.int(STATIC, `${kind}._shift`) & 31),
  }));
  return narrow === 0n ? 0n : base + (narrow << shift);
}

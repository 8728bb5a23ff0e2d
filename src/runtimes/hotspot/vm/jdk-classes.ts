/** Finds some of the JDK's own classes, from those that lead to them. A search of all that are loaded would be slow. */
import { attempt, DamagedError, ensure } from '../../../api';
import { element } from '../../arrays';
import { STATIC } from './structs';
import { className } from './symbols';
import type { Vm } from './vm';

const THREAD_ENTRY = 'vmClasses::_klasses[static_cast<int>(vmClassID::Thread_klass_knum)]';
/** In the JVM's table of the classes that it needs itself, those about threads follow `Thread`. */
const THREAD_CLASSES = 12;
const MAX_CLASSES = 1000;

export const VIRTUAL_THREAD = 'java/lang/VirtualThread';

/** `undefined` until the program has made a virtual thread. After the first time, that takes one read. */
export function virtualThreadClass(vm: Vm): bigint | undefined {
  if (!vm.has('JavaThread::_vthread')) return undefined;
  const klass = attempt(() =>
    vm.remember(VIRTUAL_THREAD, () => {
      for (let index = 0; index < THREAD_CLASSES; index++) {
        // While the JVM starts, an entry is null. That throws, so nothing is remembered.
        const one = vm.target.readPointer(element(vm.address(STATIC, THREAD_ENTRY), index));
        if (className(vm, one) === VIRTUAL_THREAD) return one;
      }
      return undefined;
    }),
  );
  if (klass === undefined) return undefined;
  const state = attempt(() => vm.target.readU8(vm.address(klass, 'InstanceKlass::_init_state')));
  return state === vm.constant('InstanceKlass::fully_initialized') ? klass : undefined;
}

/** A class that the code of `user` has already used. */
export function classUsedBy(vm: Vm, user: bigint, name: string): bigint {
  const array = vm.pointer(vm.pointer(user, 'InstanceKlass::_constants'), 'ConstantPool::_resolved_klasses');
  const length = Math.min(vm.target.readI32(array), MAX_CLASSES);
  for (let index = 0; index < length; index++) {
    const klass = vm.target.readPointer(element(vm.address(array, 'Array<Klass*>::_data[0]'), index));
    if (klass !== 0n && className(vm, klass) === name) return klass;
  }
  throw new DamagedError(`The JDK has not used ${name}`);
}

/** The names of a class's direct subclasses that are loaded. */
export function subclassesOf(vm: Vm, klass: bigint): string[] {
  const names: string[] = [];
  for (let one = vm.pointer(klass, 'Klass::_subklass'); one !== 0n; one = vm.pointer(one, 'Klass::_next_sibling')) {
    ensure(names.push(className(vm, one)) < MAX_CLASSES);
  }
  return names;
}

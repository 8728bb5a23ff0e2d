/** The static fields that a method's code can name, for expressions. */
import { listed, variable, type Variable, type VariableList } from '../../../api';
import { declaredFields, withSuperclasses } from './fields';
import { mirrorOf } from './heap';
import { className } from './symbols';
import { heapValue, typed } from './values';
import type { Vm } from './vm';

const MAX_SEARCHED_CLASSES = 5000;

/** Those of a class and of the classes around it, nearest first. Each class is there by its name too, for `Main.count`. */
export function staticScope(vm: Vm, klass: bigint): VariableList {
  function* inScope(): Generator<Variable, void> {
    for (const one of withEnclosingClasses(vm, klass)) {
      const fields = staticFields(vm, one);
      yield* fields;
      const name = className(vm, one).replace(/.*[/$]/, '');
      yield { name, value: `class ${name}`, children: () => fields };
    }
  }
  return listed(inScope, (one) => one);
}

function staticFields(vm: Vm, klass: bigint): Variable[] {
  return withSuperclasses(vm, klass)
    .reverse()
    .flatMap((owner) =>
      declaredFields(vm, owner, true).map(({ name, descriptor, offset }) =>
        variable(name, () => typed(descriptor, () => heapValue(vm, mirrorOf(vm, owner) + offset, descriptor))),
      ),
    );
}

/** A loader links its classes from the newest to the oldest. An outer class that was loaded later is not found. */
function* withEnclosingClasses(vm: Vm, klass: bigint): Generator<bigint, void> {
  yield klass;
  let name = className(vm, klass);
  let next = klass;
  for (let count = 0; count < MAX_SEARCHED_CLASSES && name.includes('$'); count++) {
    next = vm.pointer(next, 'Klass::_next_link');
    if (next === 0n) return;
    const candidate = className(vm, next);
    if (!name.startsWith(`${candidate}$`)) continue;
    name = candidate;
    yield next;
  }
}

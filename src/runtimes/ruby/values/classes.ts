/** Classes and their names. */
import { ensure } from '../../../api';
import type { Ruby } from '../ruby';
import { COMMON } from '../versions';
import { fieldsOfClass } from './fields';
import { objectAt, textOf, TYPE, type HeapObject } from './objects';

const MAX_ANCESTORS = 1000;
/** Where a version has no field for a class's name: the one that a constant gave it, or a provisional one. */
const NAME_FIELDS = ['__classpath__', '__tmp_classpath__'];

export function isSingleton({ layout }: Ruby, { type, flags }: HeapObject): boolean {
  return type === TYPE.class && (flags & layout.class.singletonFlag) !== 0n;
}

/** A class and its superclasses, without singleton classes and included modules. */
export function* ancestorsOf(ruby: Ruby, first: bigint): Generator<HeapObject, void> {
  for (let [address, count] = [first, 0]; address !== 0n; count++) {
    const one = objectAt(ruby, address);
    ensure(count < MAX_ANCESTORS && (one.type === TYPE.class || one.type === TYPE.included));
    if (one.type === TYPE.class && !isSingleton(ruby, one)) yield one;
    address = ruby.target.readPointer(one.address + BigInt(ruby.layout.class.super));
  }
}

/** What the method `class` returns. It throws for an object that Ruby hides from scripts. */
export function classOf(ruby: Ruby, { address }: HeapObject): HeapObject {
  const [real] = ancestorsOf(ruby, COMMON.basic.at(ruby.target, address).class);
  ensure(real !== undefined);
  return real;
}

/** Of a class or a module; `undefined` if it is anonymous. */
export function nameOfClass(ruby: Ruby, value: bigint): string | undefined {
  const { target, layout } = ruby;
  return target.cached(`ruby class ${value}`, () => {
    const object = objectAt(ruby, value);
    ensure(object.type === TYPE.class || object.type === TYPE.module);
    const name =
      layout.class.name === undefined
        ? NAME_FIELDS.map((field) => fieldsOfClass(ruby, object).get(field)).find(Boolean)
        : target.readPointer(object.address + BigInt(layout.class.name));
    return name && name !== layout.nil ? textOf(ruby, name) : undefined;
  });
}

import { DamagedError } from '../../../api';
import { declaredFields, offsetOf, shapeOf, type Shape } from './fields';
import { classOf, heapReference, mirrorOf } from './heap';
import { readAhead } from './read-ahead';
import { readString } from './values';
import type { Vm } from './vm';

/** An object of the JDK's, read by the names of its fields. */
export class JavaObject {
  private readonly shape: Shape;

  /** `undefined` for null. */
  static at(vm: Vm, address: bigint): JavaObject | undefined {
    return address === 0n ? undefined : new JavaObject(vm, address);
  }

  /** What a class's static field refers to. */
  static inStatic(vm: Vm, klass: bigint, name: string): JavaObject | undefined {
    const offset = staticOffsets(vm, klass).get(name);
    return offset === undefined ? undefined : JavaObject.at(vm, heapReference(vm, mirrorOf(vm, klass) + offset));
  }

  private constructor(
    readonly vm: Vm,
    readonly address: bigint,
  ) {
    readAhead(vm, address);
    this.shape = shapeOf(vm, classOf(vm, address));
  }

  /** Such as `java/lang/Thread`. */
  get className(): string {
    return this.shape.classes.at(-1) ?? '';
  }

  /** As `instanceof`, for a class that is no interface. */
  is(className: string): boolean {
    return this.shape.classes.includes(className);
  }

  /** `undefined` for null. */
  optional(field: string): JavaObject | undefined {
    return JavaObject.at(this.vm, this.reference(field));
  }

  object(field: string): JavaObject {
    const object = this.optional(field);
    if (!object) throw new DamagedError(`The field ${field} is null`);
    return object;
  }

  /** The address of the object in a field; 0 for null. */
  reference(field: string): bigint {
    return heapReference(this.vm, this.addressOf(field));
  }

  boolean(field: string): boolean {
    return this.vm.target.readU8(this.addressOf(field)) !== 0;
  }

  int(field: string): number {
    return this.vm.target.readI32(this.addressOf(field));
  }

  long(field: string): bigint {
    return this.vm.target.readI64(this.addressOf(field));
  }

  text(field: string): string {
    const { text, isWhole } = readString(this.vm, this.reference(field));
    return isWhole ? text : `${text}…`;
  }

  private addressOf(field: string): bigint {
    return this.address + offsetOf(this.shape, field);
  }
}

/** Where a class's static fields lie in its `Class` object. Only for the JDK's classes, which are never unloaded. */
export function staticOffsets(vm: Vm, klass: bigint): Map<string, bigint> {
  return vm.remember(
    `statics ${klass}`,
    () => new Map(declaredFields(vm, klass, true).map(({ name, offset }) => [name, offset])),
  );
}

/** The Java object behind a `jobject` in native code. */
import type { Formatted, Formatter, Value } from '../../api';
import type { Jvm } from './detect';
import { resolveHandle } from './stack/handles';
import { classOf, mirroredClass } from './vm/heap';
import { className } from './vm/symbols';
import { showObject } from './vm/values';

/** In C all of JNI's references are one type, and in C++ each has its own. */
export const REFERENCE_TYPES: Formatter['types'] = [/^_j(object|class|throwable|string|array|[a-z]+Array) \*$/];

export function formatReference(jvm: Jvm, reference: Value): Formatted | undefined {
  const { vm } = jvm;
  const object = resolveHandle(jvm, reference.toBigInt());
  if (object === undefined) return undefined;
  if (object === 0n) return { value: 'null (collected)' };
  const { value, children, primitive } = showObject(vm, object);
  // The `Class` of a primitive type stands for none.
  const mirrored = className(vm, classOf(vm, object)) === 'java/lang/Class' ? mirroredClass(vm, object) : 0n;
  return { value: mirrored ? `class ${className(vm, mirrored).replaceAll('/', '.')}` : value, children, primitive };
}

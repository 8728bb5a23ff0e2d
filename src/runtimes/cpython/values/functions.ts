/** What a function or a bound method holds. */
import { ensure } from '../../../api';
import type { Python } from '../detect';
import { moduleNameOf } from './modules';
import { itemsOf, kindOf, readName } from './objects';

/** The object to which a method is bound, whether that is written in Python or in C. */
export function selfOf(python: Python, callable: bigint): bigint | undefined {
  const isBound = ['method', 'builtin_function_or_method', 'builtin_method'].includes(kindOf(python, callable));
  return (isBound && python.layout.method.at(python.target, callable).self) || undefined;
}

/** Such as `asyncio.tasks.gather`, for a function or a method that is written in Python. */
export function fullNameOf(python: Python, callable: bigint): string | undefined {
  const { target, layout } = python;
  const object = kindOf(python, callable) === 'method' ? layout.method.at(target, callable).function : callable;
  if (kindOf(python, object) !== 'function') return undefined;
  const { globals, qualifiedName } = layout.function.at(target, object);
  return `${moduleNameOf(python, globals)}.${readName(python, qualifiedName)}`;
}

/** A variable that a function has captured, from 3.11 on. Those come last among its code's slots. */
export function capturedBy(python: Python, object: bigint, wanted: string): bigint | undefined {
  const { target, layout } = python;
  const { code, closure } = layout.function.at(target, object);
  if (!closure || layout.kind === 'frame objects') return undefined;
  const cells = itemsOf(python, 'tuple', closure);
  const names = itemsOf(python, 'tuple', layout.code.at(target, code).slotNames);
  ensure(cells.length <= names.length);
  for (let index = 0; index < cells.length; index++) {
    if (readName(python, names.at(names.length - cells.length + index)) === wanted)
      return layout.cell.at(target, cells.at(index)).content || undefined;
  }
  return undefined;
}

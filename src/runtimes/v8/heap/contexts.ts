/**
 * Contexts hold the variables that closures capture. Each belongs to one run of a scope, and points at that of the scope
 * around it. They are the only variables whose names V8 keeps.
 */
import { attempt, ensure } from '../../../api';
import { isSmi, type Heap, type Tagged } from './heap';
import { propertiesOf } from './properties';
import { ScopeInfo, type Declared } from './scope-info';
import { showDouble, showNumber, NO_VALUE, type Shown } from './numbers';
import { optionalName } from './strings';
import { showValue } from './values';

export interface Context {
  object: Tagged;
  scope: ScopeInfo;
}

export interface Binding {
  name: string;
  show: () => Shown;
}

export const NOT_INITIALISED: Shown = { value: '<not yet initialised>' };

/** No source nests its scopes deeper, so a longer chain is a circle. */
const MAX_DEPTH = 4096;

/** From one context outwards, without the last, which belongs to the global object. */
export function contextChain(heap: Heap, innermost: Tagged): Context[] {
  const chain: Context[] = [];
  for (let object = innermost; ;) {
    ensure(chain.length < MAX_DEPTH);
    const scope = new ScopeInfo(heap, heap.element(object, heap.layout.context.scope));
    const previous = heap.element(object, heap.layout.context.previous);
    if (isSmi(previous) || heap.is(previous, 'oddball')) return chain;
    chain.push({ object, scope });
    object = previous;
  }
}

/** A bundle's top level has thousands, and every one of its frames shows them. */
export function bindingsOf(heap: Heap, context: Context): Binding[] {
  return heap.target.cached(`v8 context ${context.object}`, () => [...readBindings(heap, context)]);
}

function* readBindings(heap: Heap, { object, scope }: Context): Generator<Binding, void> {
  yield* named(heap, scope.contextVariables(), (slot) => showVariable(heap, heap.element(object, slot)));
  if (!scope.hasExtension) return;
  const extension = heap.element(object, heap.layout.context.extension);
  if (scope.type === 'module') {
    yield* named(heap, scope.moduleVariables(), (index) => showVariable(heap, moduleValue(heap, extension, index)));
  } else if (scope.type !== 'script' && (heap.typeOf(extension) ?? 0) > heap.build.types.proxy) {
    // The object of a `with`, or the one that holds what an `eval` has declared.
    for (const { key, value } of attempt(() => [...propertiesOf(heap, extension)]) ?? []) {
      const name = optionalName(heap, key);
      if (name) yield { name, show: () => (value === undefined ? { value: '<accessor>' } : showValue(heap, value)) };
    }
  }
}

function* named(heap: Heap, variables: Iterable<Declared>, show: (index: number) => Shown): Generator<Binding, void> {
  for (const [string, index] of variables) {
    const name = optionalName(heap, string);
    // The others are V8's own, or the keys of a class's private members.
    if (name && !/^[.#*]/.test(name)) yield { name, show: () => show(index) };
  }
}

function moduleValue(heap: Heap, module: Tagged, index: number): Tagged {
  const { exports, imports, cellValue } = heap.layout.module;
  const cells = heap.field(module, index > 0 ? exports : imports);
  const cell = heap.element(cells, Math.abs(index) - 1);
  ensure(heap.kindOf(cell) === 'cell');
  return heap.field(cell, cellValue);
}

function showVariable(heap: Heap, value: Tagged): Shown {
  const shown = heap.kindOf(value) === 'contextCell' ? showCell(heap, value) : showValue(heap, value);
  return shown.value === NO_VALUE ? NOT_INITIALISED : shown;
}

/** Compiled code relies on a variable staying constant, or a number, and stores it unboxed in such a cell. */
function showCell(heap: Heap, cell: Tagged): Shown {
  const { state, states, tagged, unboxed } = heap.layout.contextCell;
  const holds = states[heap.u32(cell, state)];
  ensure(holds !== undefined);
  if (holds === 'tagged') return showValue(heap, heap.field(cell, tagged));
  const address = heap.address(cell, unboxed);
  return holds === 'int32' ? showNumber(heap.target.readI32(address)) : showDouble(heap, address);
}

/** What all closures of one function share: its name and its place in a script. */
import { attempt } from '../../../api';
import { element } from '../../arrays';
import { BUILTIN_TABLE } from '../versions';
import { isSmi, smiValue, type Heap, type Tagged } from './heap';
import { ownValue } from './properties';
import { ScopeInfo } from './scope-info';
import { optionalName } from './strings';

export interface FunctionInfo {
  /** Empty if it has none. */
  name: string;
  /** Absent from V8's own functions, such as `map`, and from native ones. */
  script?: Tagged;
  /** The offset of its parameter list in the script. */
  start: number;
}

const MAX_TRANSITIONS = 1024;

/** The shared description of a closure; `undefined` for any other value. */
export function sharedOf(heap: Heap, closure: Tagged): Tagged | undefined {
  const rank = (heap.typeOf(closure) ?? 0) - heap.build.types.function;
  if (Math.abs(rank) >= heap.layout.functionTypes) return undefined;
  const shared = heap.field(closure, heap.layout.function.shared);
  return heap.is(shared, 'shared') ? shared : undefined;
}

/** The name of a method with a computed key, or one that the program has assigned, belongs to the closure. */
export function closureName(heap: Heap, closure: Tagged): string | undefined {
  return optionalName(heap, ownValue(heap, closure, 'name') ?? 0n);
}

export function scriptOf(heap: Heap, shared: Tagged): Tagged | undefined {
  const held = heap.field(shared, heap.layout.shared.script);
  const script = heap.is(held, 'debugInfo') ? heap.field(held, heap.layout.wrapped.scriptOfDebugInfo) : held;
  return heap.is(script, 'script') ? script : undefined;
}

/** The name that V8's sources give the code of one of its own functions; `undefined` for any other value. */
export function builtinOf(heap: Heap, closure: Tagged): string | undefined {
  const { target } = heap;
  const shared = sharedOf(heap, closure);
  const id = shared && heap.field(shared, heap.layout.shared.builtinId);
  if (id === undefined || !isSmi(id) || smiValue(id) < 0) return undefined;
  const table = BUILTIN_TABLE.symbols.map((name) => target.symbol(name)).find((address) => address !== undefined);
  return table
    ? target.readCString(target.readPointer(element(table, smiValue(id), BUILTIN_TABLE.entrySize)))
    : undefined;
}

/** Whether it only stands for an export of a WebAssembly module, which has a frame of its own. */
export function isWasmExport(heap: Heap, shared: Tagged): boolean {
  const script = scriptOf(heap, shared);
  return script !== undefined && heap.smi(script, heap.layout.script.type) === heap.layout.scriptType.wasm;
}

/** A function gets its scope when it is compiled. */
export function scopeOf(heap: Heap, shared: Tagged): ScopeInfo | undefined {
  const nameOrScope = heap.field(heap.expect(shared, 'shared'), heap.layout.shared.nameOrScope);
  return heap.is(nameOrScope, 'scope') ? new ScopeInfo(heap, nameOrScope) : undefined;
}

export function describeFunction(heap: Heap, shared: Tagged): FunctionInfo {
  const scope = scopeOf(heap, shared);
  const name = scope?.name ?? optionalName(heap, heap.field(shared, heap.layout.shared.nameOrScope)) ?? '';
  return { name, start: scope?.start ?? 0, script: scriptOf(heap, shared) };
}

/** The name of an object's constructor. Its map knows only the base class, so its prototype is asked first. */
export function className(heap: Heap, object: Tagged): string {
  const nameOf = (closure: Tagged | undefined): string | undefined => {
    const shared = closure && sharedOf(heap, closure);
    return shared ? describeFunction(heap, shared).name : undefined;
  };
  let link = heap.mapOf(object);
  const prototype = heap.field(link, heap.layout.map.prototype);
  const hasProperties = (heap.typeOf(prototype) ?? 0) > heap.build.types.proxy;
  const named = hasProperties && attempt(() => nameOf(ownValue(heap, prototype, 'constructor')));
  if (named) return named;
  // A map that was derived from another points back at that one in place of the constructor.
  for (let steps = 0; steps < MAX_TRANSITIONS && heap.is(link, 'map'); steps++)
    link = heap.field(link, heap.layout.map.constructorOrParent);
  return nameOf(link) || 'Object';
}

/** What all closures of one function share: its name and its place in a script. */
import { FUNCTION_KIND, FUNCTION_TYPES, SCOPE, SCOPE_FLAGS, SCRIPT, SCRIPT_TYPE, WRAPPED } from '../layouts';
import type { Heap, Tagged } from './heap';
import { propertiesOf } from './properties';
import { optionalName } from './strings';

export interface FunctionInfo {
  /** Empty if it has none. */
  name: string;
  /** Absent from V8's own functions, such as `map`, and from native ones. */
  script?: Tagged;
  /** The offset of its parameter list in the script. */
  start: number;
}

/** The shared description of a closure; `undefined` for any other value. */
export function sharedOf(heap: Heap, closure: Tagged): Tagged | undefined {
  const rank = (heap.typeOf(closure) ?? 0) - heap.build.types.function;
  if (Math.abs(rank) >= FUNCTION_TYPES) return undefined;
  const shared = heap.field(closure, heap.layout.function.shared);
  return heap.is(shared, 'shared') ? shared : undefined;
}

/** The name of a method with a computed key, or one that the program has assigned, belongs to the closure. */
export function closureName(heap: Heap, closure: Tagged): string | undefined {
  const isName = (key: Tagged): boolean => optionalName(heap, key) === 'name';
  const value = propertiesOf(heap, closure).find(({ key, value }) => value !== undefined && isName(key))?.value;
  return value === undefined ? undefined : optionalName(heap, value);
}

export function scriptOf(heap: Heap, shared: Tagged): Tagged | undefined {
  const held = heap.field(shared, heap.layout.shared.script);
  const script = heap.is(held, 'debugInfo') ? heap.field(held, WRAPPED.scriptOfDebugInfo) : held;
  return heap.is(script, 'script') ? script : undefined;
}

/** Whether it only stands for an export of a WebAssembly module, which has a frame of its own. */
export function isWasmExport(heap: Heap, shared: Tagged): boolean {
  const script = scriptOf(heap, shared);
  return script !== undefined && heap.smi(script, SCRIPT.type) === SCRIPT_TYPE.wasm;
}

export function describeFunction(heap: Heap, shared: Tagged): FunctionInfo {
  const nameOrScope = heap.field(heap.expect(shared, 'shared'), heap.layout.shared.nameOrScope);
  const named = heap.is(nameOrScope, 'scope')
    ? readScope(heap, nameOrScope)
    : { name: optionalName(heap, nameOrScope) ?? '', start: 0 };
  return { ...named, script: scriptOf(heap, shared) };
}

/** A compiled function has its names in its scope, behind parts whose presence the flags tell. */
function readScope(heap: Heap, scope: Tagged): Omit<FunctionInfo, 'script'> {
  const layout = heap.layout.scope;
  const offsetOf = (slot: number): number => SCOPE.slots + slot * 8;
  const nameAt = (slot: number): string | undefined => optionalName(heap, heap.field(scope, offsetOf(slot)));
  const flags = heap.u32(scope, layout.flags);
  const locals = heap.smi(scope, offsetOf(SCOPE.contextLocals));

  let slot = layout.firstVariable + locals + (locals < SCOPE.maxInlineNames ? locals : 1);
  if (flags & SCOPE_FLAGS.classVariable) slot++;
  let name = FUNCTION_KIND.names[(flags >> FUNCTION_KIND.shift) & FUNCTION_KIND.mask];
  if (flags & SCOPE_FLAGS.functionName) {
    name ??= nameAt(slot);
    slot += 2;
  }
  if (flags & SCOPE_FLAGS.inferredName) {
    name ||= nameAt(slot);
    slot++;
  }
  return { name: name ?? '', start: heap.smi(scope, offsetOf(layout.positions ?? slot)) };
}

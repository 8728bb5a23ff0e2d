/** What all closures of one function share: its name and its place in a script. */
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
  if (Math.abs(rank) >= heap.layout.functionTypes) return undefined;
  const shared = heap.field(closure, heap.layout.function.shared);
  return heap.is(shared, 'shared') ? shared : undefined;
}

/** The name of a method with a computed key, or one that the program has assigned, belongs to the closure. */
export function closureName(heap: Heap, closure: Tagged): string | undefined {
  for (const { key, value } of propertiesOf(heap, closure))
    if (value !== undefined && optionalName(heap, key) === 'name') return optionalName(heap, value);
  return undefined;
}

export function scriptOf(heap: Heap, shared: Tagged): Tagged | undefined {
  const held = heap.field(shared, heap.layout.shared.script);
  const script = heap.is(held, 'debugInfo') ? heap.field(held, heap.layout.wrapped.scriptOfDebugInfo) : held;
  return heap.is(script, 'script') ? script : undefined;
}

/** Whether it only stands for an export of a WebAssembly module, which has a frame of its own. */
export function isWasmExport(heap: Heap, shared: Tagged): boolean {
  const script = scriptOf(heap, shared);
  return script !== undefined && heap.smi(script, heap.layout.script.type) === heap.layout.scriptType.wasm;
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
  const { scope: layout, scopeSlots, scopeFlags, namesOfKinds } = heap.layout;
  const offsetOf = (slot: number): number => layout.slots + slot * 8;
  const nameAt = (slot: number): string | undefined => optionalName(heap, heap.field(scope, offsetOf(slot)));
  const flags = heap.u32(scope, layout.flags);
  const locals = heap.smi(scope, offsetOf(scopeSlots.contextLocals));

  let slot = scopeSlots.firstVariable + locals + (locals < layout.maxInlineNames ? locals : 1);
  if (flags & scopeFlags.classVariable) slot++;
  let name = namesOfKinds[(flags >> scopeFlags.kindShift) & scopeFlags.kindMask];
  if (flags & scopeFlags.functionName) {
    name ??= nameAt(slot);
    slot += 2;
  }
  if (flags & scopeFlags.inferredName) {
    name ||= nameAt(slot);
    slot++;
  }
  return { name: name ?? '', start: heap.smi(scope, offsetOf(scopeSlots.start ?? slot)) };
}

/** The JavaScript value behind a `napi_value` or a `v8::Local` in native code. */
import type { Formatted, Formatter, Value } from '../../api';
import type { Heap } from './heap/heap';
import { NO_VALUE } from './heap/numbers';
import { showValue } from './heap/values';
import { isLiveHandle } from './stack/handles';

/** The classes of node-addon-api that derive from `Napi::Value`. */
const WRAPPERS = [
  ...['Value', 'Boolean', 'Number', 'BigInt', 'Date', 'Name', 'String', 'Symbol', 'TypeTaggable', 'Object', 'Array'],
  ...['ArrayBuffer', 'SharedArrayBuffer', 'TypedArray', 'DataView', 'Function', 'Promise'],
];

export const HANDLE_TYPES: Formatter['types'] = [
  'napi_value__ *',
  /^v8::(Maybe)?Local<.*>$/,
  ...WRAPPERS.map((name) => `Napi::${name}`),
  /^Napi::(TypedArrayOf|Buffer|External)<.*>$/,
];

/** The members in which the wrappers, of one version or another, keep their handle. */
const MEMBERS = ['_value', 'location_', 'val_', 'local_'];

export function formatHandle(heap: Heap, handle: Value): Formatted | undefined {
  const slot = slotOf(handle);
  if (slot === undefined || !isLiveHandle(heap, slot)) return undefined;
  const { value, children, primitive } = showValue(heap, heap.target.readU64(slot));
  return value === NO_VALUE ? undefined : { value, children, primitive };
}

function slotOf(handle: Value): bigint | undefined {
  if (handle.typeNames().some((name) => name.endsWith('*'))) return handle.toBigInt();
  const member = MEMBERS.find((name) => handle.fieldNames().includes(name));
  return member === undefined ? undefined : slotOf(handle.field(member));
}

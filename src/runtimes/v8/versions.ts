/**
 * Where V8 keeps things, with 64-bit words and no pointer compression: a row for each version. Offsets are in bytes from
 * the start of an object. V8 exports only some of them, and under names that differ between versions.
 */
import { defineStruct } from '../../api';
import { TRANSLATION_11_3, TRANSLATION_12_4, TRANSLATION_13_6 } from './translation-opcodes';

export const WORD = 8n;

export type CodeKind = 'regexp' | 'sparkplug' | 'maglev' | 'turbofan' | 'stub';

/** A class's and a `catch`'s count as blocks. */
export type ScopeType = 'block' | 'with' | 'function' | 'eval' | 'module' | 'script';

export type ElementType = `${'u' | 'i'}${8 | 16 | 32 | 64}` | `f${16 | 32 | 64}`;

/** `count` is followed by the word that gives the widths of an entry's fields. */
type SafepointLayouts = Partial<Record<CodeKind, { count: number; entries: number; extraBytes: number }>>;

type ByNumber<T> = Record<number, T | undefined>;

const INSTANCE_FIELDS = '<instance_members_initializer>';
const STATIC_FIELDS = '<static_initializer>';

const SHORT_INTEGERS: ElementType[] = ['u8', 'i8', 'u16', 'i16', 'u32', 'i32'];

const V11_3 = {
  node: 20,

  // Values
  map: {
    words: 8,
    firstField: 9,
    type: 12,
    elementsKind: 15,
    bits: 16,
    prototype: 24,
    constructorOrParent: 32,
    descriptors: 40,
  },
  mapBits: { descriptorsShift: 10, descriptorsMask: 0x3ff, dictionary: 1 << 21 },
  /** Of V8's own arrays, whether of words or of bytes. */
  array: { length: 8, data: 16 },
  object: { properties: 8, elements: 16, arrayLength: 24 },
  descriptors: { first: 24, size: 24, details: 8, value: 16 },
  /** Hash tables, in elements. */
  nameTable: { capacity: 2, first: 6, size: 3, value: 1, details: 2 },
  numberTable: { capacity: 2, first: 4, size: 3, value: 1, details: 2 },
  indexTable: { capacity: 2, first: 3, size: 2, value: 1 },
  propertyDetails: { accessor: 1, inDescriptor: 32, indexShift: 19, indexMask: 0x3ff },
  primitive: {
    number: 8,
    oddballText: 16,
    symbolName: 16,
    symbolFlags: 12,
    privateSymbol: 1,
    bigintBits: 8,
    bigintDigits: 16,
  },
  /** The bits that mark a gap in an array of doubles. */
  doubleHole: 0xfff7_ffff_fff7_ffffn,
  bigintType: 129,
  string: { length: 12, characters: 16, first: 16, second: 24, external: 24, sliceStart: 24 },
  stringType: { limit: 128, form: 7, oneByte: 8, uncached: 16 },
  stringForm: { sequential: 0, cons: 1, external: 2, sliced: 3, thin: 5 },
  date: { time: 24, isUnboxed: false },
  /** All but `table` are elements of that. */
  collection: { table: 24, size: 0, deleted: 1, buckets: 2, firstBucket: 3 },
  arrayBuffer: { byteLength: 32, data: 48, flags: 64 },
  arrayBufferFlags: { detached: 4, shared: 16, resizable: 32 },
  /** Of a typed array or a DataView. */
  view: { buffer: 24, byteOffset: 32, byteLength: 40, flags: 48, dataOfDataView: 56, pointer: 64, base: 72 },
  viewFlags: { tracksLength: 1, mayShrink: 2 },
  /** By a map's kind of elements. The second `u8` is the clamped one. */
  typedElements: { first: 18, types: [...SHORT_INTEGERS, 'f32', 'f64', 'u8', 'u64', 'i64'] as ElementType[] },

  // Functions and scripts
  function: { shared: 24, context: 32 },
  /** Classes and the built-in constructors have types of their own, next to that of plain functions. */
  functionTypes: 17,
  boundFunction: { target: 24 },
  shared: { data: 8, builtinId: 8, nameOrScope: 16, script: 32, parameters: 42 },
  scope: { flags: 12, slots: 8, maxInlineNames: 75 },
  /** `start` holds the function's offset in its script, where that does not follow the names. */
  scopeSlots: { contextLocals: 2, firstVariable: 3, start: undefined as number | undefined, moduleCountIsFirst: false },
  moduleVariable: { size: 3, index: 1 },
  scopeTypes: { 1: 'eval', 2: 'function', 3: 'module', 4: 'script', 7: 'with' } as ByNumber<ScopeType>,
  scopeFlags: {
    typeMask: 15,
    receiver: 3 << 7,
    classVariable: 1 << 10,
    functionName: 3 << 12,
    functionNameInContext: 2 << 12,
    inferredName: 1 << 14,
    kindShift: 17,
    kindMask: 31,
    outer: 1 << 22,
    extension: 1 << 26,
  },
  /** The kinds of function whose name in a stack is not the one in their scope, which may be their class's. */
  namesOfKinds: { 24: INSTANCE_FIELDS, 25: STATIC_FIELDS } as ByNumber<string>,
  /** In elements. */
  context: { scope: 0, previous: 1, extension: 2, firstVariable: 2 },
  /** What a variable's slot may hold in its place, where V8 has the type. */
  contextCell: { tagged: 8, state: 24, unboxed: 32, states: ['tagged', 'tagged', 'int32', 'double'] },
  module: { exports: 64, imports: 72, cellValue: 8 },
  script: { source: 8, name: 16, lineOffset: 24, columnOffset: 32, contextId: 40, type: 48, id: 64 },
  scriptType: { wasm: 3 },
  /** Where an object that stands in for another holds it. */
  wrapped: { shared: 8, bytecodes: 8, scriptOfDebugInfo: 24 },

  // Promises
  promise: { reactions: 24, flags: 32, statusMask: 3, pending: 0 },
  /** What `await` or `then` has added to a pending promise. `derived` is the promise that gets the handler's result. */
  reaction: { next: 8, onRejected: 16, onFulfilled: 24, derived: 32 },
  /** The microtask that a reaction becomes when its promise settles. */
  reactionJob: { handler: 24, derived: 32 },
  capability: { promise: 8 },
  /** Elements of the contexts of V8's own handlers: a promise's `resolve`, and that of an element of `Promise.all`. */
  handlerContext: { promise: 2, capability: 3 },
  /** The state of a call of an async function, which has a `promise`, or of an async generator, which has a `queue`. */
  generator: { function: 24, context: 32, receiver: 40, offset: 48, state: 64, saved: 72, promise: 80, queue: 80 },
  /** From 0 up, the state tells where the call is suspended. */
  generatorState: { running: -2 },
  /** A call of an async generator's `next`, `return` or `throw`. */
  request: { promise: 32 },

  // Code
  /** The first `prefixes` opcodes widen the next one's operands: two of them, and the same two for breakpoints. */
  bytecodes: { positions: 32, frameSize: 40, first: 54, opcodes: 198, prefixes: 4 },
  /** So many words below the bytecode offset, a frame has the first of the interpreter's registers. */
  firstRegister: 1,
  /** An entry of a position table begins with a step in the code, above so many bits of flags. */
  positionTable: { flagBits: 1 },
  code: { deoptimization: 16, positions: 24, flags: 48, kindMask: 15, size: 56 },
  /** The object that holds compiled code's instructions. */
  instructionStream: { code: 8, instructions: 16 },
  codeKinds: { 3: 'regexp', 11: 'sparkplug', 13: 'turbofan' } as ByNumber<CodeKind>,
  /** The deoptimization data of optimised code, in elements. */
  deoptimization: { translations: 0, literals: 2, shared: 6, inlinings: 7, entries: 11 },
  deoptimizationEntry: { size: 3, translation: 1 },
  inlining: { size: 16, function: 8 },
  translation: TRANSLATION_11_3,
  safepoints: { turbofan: { count: 0, entries: 8, extraBytes: 0 } } as SafepointLayouts,
  /** Each slot points at the record of a WebAssembly function, which lists the instructions that may fault. */
  trapTable: { slotSize: 16, start: 0, size: 8, count: 16, offsets: 24, offsetSize: 8 },
};

export type Layout = typeof V11_3;

const V12_4: Layout = {
  ...V11_3,
  node: 22,
  typedElements: { first: 18, types: [...V11_3.typedElements.types, 'f16'] },
  function: { shared: 32, context: 40 },
  reaction: { next: 16, onRejected: 24, onFulfilled: 32, derived: 40 },
  reactionJob: { handler: 32, derived: 40 },
  scopeSlots: { ...V11_3.scopeSlots, moduleCountIsFirst: true },
  firstRegister: 2,
  bytecodes: { ...V11_3.bytecodes, positions: 24, frameSize: 48, first: 64, opcodes: 203 },
  code: { ...V11_3.code, deoptimization: 8, positions: 16, size: 52 },
  instructionStream: { code: 8, instructions: 32 },
  codeKinds: { 3: 'regexp', 10: 'sparkplug', 11: 'maglev', 12: 'turbofan' },
  translation: TRANSLATION_12_4,
  trapTable: { ...V11_3.trapTable, offsetSize: 4 },
  safepoints: {
    turbofan: { count: 0, entries: 8, extraBytes: 0 },
    maglev: { count: 0, entries: 16, extraBytes: 1 },
  },
};

const V13_6: Layout = {
  ...V12_4,
  node: 24,
  date: { time: 24, isUnboxed: true },
  arrayBuffer: { byteLength: 40, data: 56, flags: 72 },
  view: { buffer: 32, flags: 40, byteOffset: 48, byteLength: 56, dataOfDataView: 64, pointer: 72, base: 80 },
  typedElements: { first: 18, types: [...SHORT_INTEGERS, 'u64', 'i64', 'u8', 'f32', 'f64', 'f16'] },
  shared: { data: 8, builtinId: 16, nameOrScope: 24, script: 40, parameters: 50 },
  scope: { ...V12_4.scope, flags: 8 },
  scopeSlots: { contextLocals: 2, firstVariable: 5, start: 3, moduleCountIsFirst: true },
  scopeTypes: { 0: 'script', 1: 'script', 3: 'eval', 4: 'function', 5: 'module', 8: 'with' },
  bytecodes: { ...V12_4.bytecodes, opcodes: 208 },
  code: { ...V12_4.code, flags: 52, size: 56 },
  deoptimization: { translations: 0, literals: 3, shared: 7, inlinings: 8, entries: 12 },
  translation: TRANSLATION_13_6,
  safepoints: {
    turbofan: { count: 4, entries: 12, extraBytes: 0 },
    maglev: { count: 4, entries: 16, extraBytes: 1 },
  },
};

const V14_6: Layout = {
  ...V13_6,
  node: 26,
  primitive: { ...V13_6.primitive, privateSymbol: 3 },
  module: { ...V13_6.module, exports: 72, imports: 80 },
  descriptors: { ...V13_6.descriptors, first: 32 },
  namesOfKinds: { 24: INSTANCE_FIELDS, 25: INSTANCE_FIELDS, 26: STATIC_FIELDS, 27: STATIC_FIELDS },
  bytecodes: { ...V13_6.bytecodes, opcodes: 212 },
  positionTable: { flagBits: 2 },
  codeKinds: { 4: 'regexp', 11: 'sparkplug', 12: 'maglev', 13: 'turbofan' },
};

/** By V8's version. */
export const VERSIONS: Record<string, Layout | undefined> = {
  '11.3': V11_3,
  '12.4': V12_4,
  '13.6': V13_6,
  '14.6': V14_6,
};

/** These change with every release, so they are read from the constants that V8 exports. */
export const TYPE_SYMBOLS = {
  array: 'JSArray__JS_ARRAY',
  bytecodes: 'BytecodeArray__BYTECODE_ARRAY',
  code: 'Code__CODE',
  debugInfo: 'DebugInfo__DEBUG_INFO',
  doubles: 'FixedDoubleArray__FIXED_DOUBLE_ARRAY',
  elements: 'FixedArray__FIXED_ARRAY',
  instructions: 'InstructionStream__INSTRUCTION_STREAM',
  map: 'Map__MAP',
  number: 'HeapNumber__HEAP_NUMBER',
  oddball: 'Oddball__ODDBALL',
  proxy: 'JSProxy__JS_PROXY',
  scope: 'ScopeInfo__SCOPE_INFO',
  script: 'Script__SCRIPT',
  shared: 'SharedFunctionInfo__SHARED_FUNCTION_INFO',
  symbol: 'Symbol__SYMBOL',
  function: 'JSFunction__JS_FUNCTION',
};

/** The types of values that are shown in a way of their own, and of the links from a call to those that await it. */
export const KIND_SYMBOLS = {
  arrayBuffer: ['JSArrayBuffer__JS_ARRAY_BUFFER'],
  typedArray: ['JSTypedArray__JS_TYPED_ARRAY', 'JSDetachedTypedArray__JS_DETACHED_TYPED_ARRAY'],
  dataView: ['JSDataView__JS_DATA_VIEW', 'JSRabGsabDataView__JS_RAB_GSAB_DATA_VIEW'],
  map: ['JSMap__JS_MAP'],
  set: ['JSSet__JS_SET'],
  error: ['JSError__JS_ERROR'],
  date: ['JSDate__JS_DATE'],
  boundFunction: ['JSBoundFunction__JS_BOUND_FUNCTION'],
  cell: ['Cell__CELL'],
  contextCell: ['ContextCell__CONTEXT_CELL'],
  promise: ['JSPromise__JS_PROMISE'],
  capability: ['PromiseCapability__PROMISE_CAPABILITY'],
  reaction: ['PromiseReaction__PROMISE_REACTION'],
  reactionJob: [
    'PromiseFulfillReactionJobTask__PROMISE_FULFILL_REACTION_JOB_TASK',
    'PromiseRejectReactionJobTask__PROMISE_REJECT_REACTION_JOB_TASK',
  ],
  asyncFunction: ['JSAsyncFunctionObject__JS_ASYNC_FUNCTION_OBJECT'],
  asyncGenerator: ['JSAsyncGeneratorObject__JS_ASYNC_GENERATOR_OBJECT'],
  request: ['AsyncGeneratorRequest__ASYNC_GENERATOR_REQUEST'],
};

/** A table by builtin's id, whose entries begin with a pointer to the name. Compilers spell its symbol in two ways. */
export const BUILTIN_TABLE = {
  symbols: ['_ZN2v88internal12_GLOBAL__N_1L16builtin_metadataE', '_ZN2v88internal12_GLOBAL__N_116builtin_metadataE'],
  entrySize: 24,
};

export const MARKER_SYMBOLS = { wasm: 'Wasm', wasmToJs: 'WasmToJs', wasmExit: 'WasmExit' };

/** The frames by which JavaScript calls C++, of which each version has some, and those by which C++ calls JavaScript. */
export const EXIT_FRAMES = [
  'Exit',
  'BuiltinExit',
  'ApiCallbackExit',
  'ApiConstructExit',
  'ApiAccessorExit',
  'ApiNamedAccessorExit',
  'ApiIndexedAccessorExit',
];
export const ENTRY_FRAMES = ['Entry', 'ConstructEntry'];

/** Where an isolate keeps its handles, in every version. */
export const HANDLES = {
  /** After a first word of zero, an isolate has a pointer to itself. */
  self: 8n,
  /** One of so many words at its start is the frame pointer of the innermost exit frame. */
  threadStateWords: 128,
  /** The table of roots ends before this offset. */
  rootsEnd: 0x2400n,
  /** The next free slot lies so many bytes before the count of the open scopes. */
  nextBeforeLevel: 16n,
  blockList: defineStruct({ isolate: 'pointer', blocks: 'pointer', capacity: 'u64', count: 'u64' }),
  blockSize: 1022n * WORD,
};

/** Where V8 keeps things on x86-64 without pointer compression. Offsets are in bytes from the start of an object. */

/** What differs between releases. V8 exports only some of it, and under names that differ too. */
export interface Layout {
  node: number;
  function: { shared: number };
  shared: { nameOrScope: number; script: number; parameters: number };
  /** `positions` is the slot of the function's start, where that does not follow the names. */
  scope: { flags: number; firstVariable: number; positions?: number };
  bytecodes: { positions: number; first: number; opcodes: number };
  /** `header` is the size of what comes before the instructions, in their own object. */
  code: { deoptimization: number; positions: number; header: number; flags: number; size: number };
  codeKinds: Record<number, CodeKind | undefined>;
  /** Indexes into the deoptimization data of optimised code. */
  deoptimization: { literals: number; shared: number; inlinings: number; entries: number };
  translation: TranslationLayout;
  /** `count` is followed by the word that gives the widths of an entry's fields. */
  safepoints: Partial<Record<CodeKind, { count: number; entries: number; extraBytes: number }>>;
}

/** The opcodes of a translation, by what they do. */
export interface TranslationLayout {
  /** A digit for each opcode: how many operands it has. */
  operands: string;
  begin: number[];
  interpreted: number[];
  builtin: number[];
  otherFrames: number[];
  object: number;
  concatenation?: number;
  values: Record<number, ValueKind | undefined>;
}

/** All but a literal are in a stack slot. */
export type ValueKind = 'literal' | 'tagged' | 'int32' | 'uint32' | 'double' | 'boolean';

export type CodeKind = 'regexp' | 'sparkplug' | 'maglev' | 'turbofan' | 'stub';

/** By V8's version. */
export const LAYOUTS: Record<string, Layout | undefined> = {
  '11.3': {
    node: 20,
    function: { shared: 24 },
    shared: { nameOrScope: 16, script: 32, parameters: 42 },
    scope: { flags: 12, firstVariable: 3 },
    bytecodes: { positions: 32, first: 54, opcodes: 198 },
    code: { deoptimization: 16, positions: 24, header: 16, flags: 48, size: 56 },
    codeKinds: { 3: 'regexp', 11: 'sparkplug', 13: 'turbofan' },
    deoptimization: { literals: 2, shared: 6, inlinings: 7, entries: 11 },
    translation: {
      operands: '103311313111112111111115333401111121',
      begin: [2, 3],
      interpreted: [23, 24],
      builtin: [25, 26],
      otherFrames: [6, 8, 14, 27],
      object: 7,
      values: { 5: 'boolean', 10: 'double', 16: 'int32', 29: 'literal', 31: 'tagged', 33: 'uint32' },
    },
    safepoints: { turbofan: { count: 0, entries: 8, extraBytes: 0 } },
  },
  '12.4': {
    node: 22,
    function: { shared: 32 },
    shared: { nameOrScope: 16, script: 32, parameters: 42 },
    scope: { flags: 12, firstVariable: 3 },
    bytecodes: { positions: 24, first: 64, opcodes: 203 },
    code: { deoptimization: 8, positions: 16, header: 32, flags: 48, size: 52 },
    codeKinds: { 3: 'regexp', 10: 'sparkplug', 11: 'maglev', 12: 'turbofan' },
    deoptimization: { literals: 2, shared: 6, inlinings: 7, entries: 11 },
    translation: {
      operands: '5333213432103311111111111111111101111121',
      begin: [12, 13],
      interpreted: [0, 1],
      builtin: [2, 3],
      otherFrames: [4, 5, 6, 7, 8, 9],
      object: 16,
      values: { 15: 'boolean', 18: 'double', 25: 'int32', 33: 'literal', 35: 'tagged', 37: 'uint32' },
    },
    safepoints: {
      turbofan: { count: 0, entries: 8, extraBytes: 0 },
      maglev: { count: 0, entries: 16, extraBytes: 1 },
    },
  },
  '13.6': {
    node: 24,
    function: { shared: 32 },
    shared: { nameOrScope: 24, script: 40, parameters: 50 },
    scope: { flags: 8, firstVariable: 5, positions: 3 },
    bytecodes: { positions: 24, first: 64, opcodes: 208 },
    code: { deoptimization: 8, positions: 16, header: 32, flags: 52, size: 56 },
    codeKinds: { 3: 'regexp', 10: 'sparkplug', 11: 'maglev', 12: 'turbofan' },
    deoptimization: { literals: 3, shared: 7, inlinings: 8, entries: 12 },
    translation: {
      operands: '643321343331003311101111111111111111101111121',
      begin: [14, 15],
      interpreted: [0, 1],
      builtin: [2, 3],
      otherFrames: [4, 5, 6, 7, 8, 9, 10],
      object: 18,
      concatenation: 19,
      values: { 17: 'boolean', 21: 'double', 30: 'int32', 38: 'literal', 40: 'tagged', 42: 'uint32' },
    },
    safepoints: {
      turbofan: { count: 4, entries: 12, extraBytes: 0 },
      maglev: { count: 4, entries: 16, extraBytes: 1 },
    },
  },
};

export const WORD = 8n;

/** From the frame pointer. */
export const FRAME = {
  arguments: 16n,
  returnAddress: 8n,
  contextOrMarker: -8n,
  function: -16n,
  argumentCount: -24n,
  bytecodes: -32n,
  bytecodeOffset: -40n,
};

/** Where the frame through which C++ enters JavaScript saves that caller's registers. */
export const ENTRY_FRAME = { r12: -24n, r13: -32n, r14: -40n, r15: -48n, rbx: -56n };

export const REGISTERS = { function: 'rdi', bytecodeOffset: 'r9', dispatchTable: 'r15' };

export const MAP = { words: 8, firstField: 9, type: 12, bits: 16, constructor: 32, descriptors: 40 };
export const MAP_BITS = { descriptorsShift: 10, descriptorsMask: 0x3ff, dictionary: 1 << 21 };
export const ARRAY = { length: 8, data: 16 };
export const INSTRUCTION_STREAM = { code: 8 };
export const SCRIPT = { source: 8, name: 16, lineOffset: 24, columnOffset: 32, type: 48, id: 64 };
export const SCRIPT_TYPE = { wasm: 3 };
/** Where an object that stands in for another holds it. */
export const WRAPPED = { shared: 8, bytecodes: 8, scriptOfDebugInfo: 24 };
export const SHARED = { data: 8 };

export const STRING = { length: 12, characters: 16, first: 16, second: 24, external: 24, sliceStart: 24 };
export const STRING_TYPE = { limit: 128, form: 7, oneByte: 8, uncached: 16 };
export const STRING_FORM = { sequential: 0, cons: 1, external: 2, sliced: 3, thin: 5 };

export const SCOPE = { slots: 8, contextLocals: 2, maxInlineNames: 75 };
export const SCOPE_FLAGS = { classVariable: 1 << 10, functionName: 3 << 12, inferredName: 1 << 14 };
/** The kinds of function whose name in a stack is not the one in their scope, which may be their class's. */
export const FUNCTION_KIND = {
  shift: 17,
  mask: 31,
  names: { 24: '<instance_members_initializer>', 25: '<static_initializer>' } as Record<number, string | undefined>,
};

export const DEOPTIMIZATION = { translations: 0, entrySize: 3, translationOfEntry: 1 };
export const INLINING = { size: 16, function: 8 };

export const OBJECT = { properties: 8, elements: 16, arrayLength: 24 };
export const DESCRIPTORS = { first: 24, size: 24, details: 8, value: 16 };
/** In elements. */
export const DICTIONARY = { capacity: 2, first: 6, size: 3, value: 1, details: 2 };
export const NUMBER_DICTIONARY = { ...DICTIONARY, first: 4 };
export const PROPERTY = { accessor: 1, inDescriptor: 32, indexShift: 19, indexMask: 0x3ff };
export const PRIMITIVE = { number: 8, oddballText: 16, symbolName: 16, bigintBits: 8, bigintDigits: 16 };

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
export const BIGINT_TYPE = 129;
/** Classes and the built-in constructors have types of their own, next to that of plain functions. */
export const FUNCTION_TYPES = 17;

export const MARKER_SYMBOLS = { wasm: 'Wasm', wasmToJs: 'WasmToJs', wasmExit: 'WasmExit' };

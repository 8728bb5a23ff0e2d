/**
 * Where V8 keeps things, with 64-bit words and no pointer compression: a row for each version. Offsets are in bytes from
 * the start of an object. V8 exports only some of them, and under names that differ between versions.
 */

export const WORD = 8n;

export type CodeKind = 'regexp' | 'sparkplug' | 'maglev' | 'turbofan' | 'stub';

/** All but a literal are in a stack slot. */
export type ValueKind = 'literal' | 'tagged' | 'int32' | 'uint32' | 'double' | 'boolean';

/** What a step of a translation does. An `object` and a `concatenation` are followed by their parts. */
export type StepRole =
  ValueKind | 'begin' | 'interpretedFrame' | 'builtinFrame' | 'otherFrame' | 'object' | 'concatenation' | 'other';

export interface TranslationLayout {
  /** The last opcode, which repeats as many steps of an earlier translation as its operand says. */
  repeat: number;
  /** One that is left out has one operand, and gives a value that cannot be read. */
  opcodes: Record<number, { role: StepRole; operands: number } | undefined>;
}

/** `count` is followed by the word that gives the widths of an entry's fields. */
type SafepointLayouts = Partial<Record<CodeKind, { count: number; entries: number; extraBytes: number }>>;

type ByNumber<T> = Record<number, T | undefined>;

const TRANSLATION_11_3: TranslationLayout = {
  repeat: 35,
  opcodes: {
    1: { role: 'other', operands: 0 },
    2: { role: 'begin', operands: 3 },
    3: { role: 'begin', operands: 3 },
    5: { role: 'boolean', operands: 1 },
    6: { role: 'otherFrame', operands: 3 },
    7: { role: 'object', operands: 1 },
    8: { role: 'otherFrame', operands: 3 },
    10: { role: 'double', operands: 1 },
    14: { role: 'otherFrame', operands: 2 },
    16: { role: 'int32', operands: 1 },
    23: { role: 'interpretedFrame', operands: 5 },
    24: { role: 'interpretedFrame', operands: 3 },
    25: { role: 'builtinFrame', operands: 3 },
    26: { role: 'builtinFrame', operands: 3 },
    27: { role: 'otherFrame', operands: 4 },
    28: { role: 'other', operands: 0 },
    29: { role: 'literal', operands: 1 },
    31: { role: 'tagged', operands: 1 },
    33: { role: 'uint32', operands: 1 },
    34: { role: 'other', operands: 2 },
  },
};

const TRANSLATION_12_4: TranslationLayout = {
  repeat: 39,
  opcodes: {
    0: { role: 'interpretedFrame', operands: 5 },
    1: { role: 'interpretedFrame', operands: 3 },
    2: { role: 'builtinFrame', operands: 3 },
    3: { role: 'builtinFrame', operands: 3 },
    4: { role: 'otherFrame', operands: 2 },
    5: { role: 'otherFrame', operands: 1 },
    6: { role: 'otherFrame', operands: 3 },
    7: { role: 'otherFrame', operands: 4 },
    8: { role: 'otherFrame', operands: 3 },
    9: { role: 'otherFrame', operands: 2 },
    11: { role: 'other', operands: 0 },
    12: { role: 'begin', operands: 3 },
    13: { role: 'begin', operands: 3 },
    15: { role: 'boolean', operands: 1 },
    16: { role: 'object', operands: 1 },
    18: { role: 'double', operands: 1 },
    25: { role: 'int32', operands: 1 },
    32: { role: 'other', operands: 0 },
    33: { role: 'literal', operands: 1 },
    35: { role: 'tagged', operands: 1 },
    37: { role: 'uint32', operands: 1 },
    38: { role: 'other', operands: 2 },
  },
};

const TRANSLATION_13_6: TranslationLayout = {
  repeat: 44,
  opcodes: {
    0: { role: 'interpretedFrame', operands: 6 },
    1: { role: 'interpretedFrame', operands: 4 },
    2: { role: 'builtinFrame', operands: 3 },
    3: { role: 'builtinFrame', operands: 3 },
    4: { role: 'otherFrame', operands: 2 },
    5: { role: 'otherFrame', operands: 1 },
    6: { role: 'otherFrame', operands: 3 },
    7: { role: 'otherFrame', operands: 4 },
    8: { role: 'otherFrame', operands: 3 },
    9: { role: 'otherFrame', operands: 3 },
    10: { role: 'otherFrame', operands: 3 },
    12: { role: 'other', operands: 0 },
    13: { role: 'other', operands: 0 },
    14: { role: 'begin', operands: 3 },
    15: { role: 'begin', operands: 3 },
    17: { role: 'boolean', operands: 1 },
    18: { role: 'object', operands: 1 },
    19: { role: 'concatenation', operands: 0 },
    21: { role: 'double', operands: 1 },
    30: { role: 'int32', operands: 1 },
    37: { role: 'other', operands: 0 },
    38: { role: 'literal', operands: 1 },
    40: { role: 'tagged', operands: 1 },
    42: { role: 'uint32', operands: 1 },
    43: { role: 'other', operands: 2 },
  },
};

const INSTANCE_FIELDS = '<instance_members_initializer>';
const STATIC_FIELDS = '<static_initializer>';

const V11_3 = {
  node: 20,

  // Values
  map: { words: 8, firstField: 9, type: 12, bits: 16, constructorOrParent: 32, descriptors: 40 },
  mapBits: { descriptorsShift: 10, descriptorsMask: 0x3ff, dictionary: 1 << 21 },
  /** Of V8's own arrays, whether of words or of bytes. */
  array: { length: 8, data: 16 },
  object: { properties: 8, elements: 16, arrayLength: 24 },
  descriptors: { first: 24, size: 24, details: 8, value: 16 },
  /** Hash tables, in elements. */
  nameTable: { capacity: 2, first: 6, size: 3, value: 1, details: 2 },
  numberTable: { capacity: 2, first: 4, size: 3, value: 1, details: 2 },
  propertyDetails: { accessor: 1, inDescriptor: 32, indexShift: 19, indexMask: 0x3ff },
  primitive: { number: 8, oddballText: 16, symbolName: 16, bigintBits: 8, bigintDigits: 16 },
  /** The bits that mark a gap in an array of doubles. */
  doubleHole: 0xfff7_ffff_fff7_ffffn,
  bigintType: 129,
  string: { length: 12, characters: 16, first: 16, second: 24, external: 24, sliceStart: 24 },
  stringType: { limit: 128, form: 7, oneByte: 8, uncached: 16 },
  stringForm: { sequential: 0, cons: 1, external: 2, sliced: 3, thin: 5 },

  // Functions and scripts
  function: { shared: 24 },
  /** Classes and the built-in constructors have types of their own, next to that of plain functions. */
  functionTypes: 17,
  shared: { data: 8, nameOrScope: 16, script: 32, parameters: 42 },
  scope: { flags: 12, slots: 8, maxInlineNames: 75 },
  /** `start` holds the function's offset in its script, where that does not follow the names. */
  scopeSlots: { contextLocals: 2, firstVariable: 3, start: undefined as number | undefined },
  scopeFlags: { classVariable: 1 << 10, functionName: 3 << 12, inferredName: 1 << 14, kindShift: 17, kindMask: 31 },
  /** The kinds of function whose name in a stack is not the one in their scope, which may be their class's. */
  namesOfKinds: { 24: INSTANCE_FIELDS, 25: STATIC_FIELDS } as ByNumber<string>,
  script: { source: 8, name: 16, lineOffset: 24, columnOffset: 32, type: 48, id: 64 },
  scriptType: { wasm: 3 },
  /** Where an object that stands in for another holds it. */
  wrapped: { shared: 8, bytecodes: 8, scriptOfDebugInfo: 24 },

  // Code
  /** The first `prefixes` opcodes widen the next one's operands: two of them, and the same two for breakpoints. */
  bytecodes: { positions: 32, first: 54, opcodes: 198, prefixes: 4 },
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
};

export type Layout = typeof V11_3;

const V12_4: Layout = {
  ...V11_3,
  node: 22,
  function: { shared: 32 },
  bytecodes: { ...V11_3.bytecodes, positions: 24, first: 64, opcodes: 203 },
  code: { ...V11_3.code, deoptimization: 8, positions: 16, size: 52 },
  instructionStream: { code: 8, instructions: 32 },
  codeKinds: { 3: 'regexp', 10: 'sparkplug', 11: 'maglev', 12: 'turbofan' },
  translation: TRANSLATION_12_4,
  safepoints: {
    turbofan: { count: 0, entries: 8, extraBytes: 0 },
    maglev: { count: 0, entries: 16, extraBytes: 1 },
  },
};

const V13_6: Layout = {
  ...V12_4,
  node: 24,
  shared: { data: 8, nameOrScope: 24, script: 40, parameters: 50 },
  scope: { ...V12_4.scope, flags: 8 },
  scopeSlots: { contextLocals: 2, firstVariable: 5, start: 3 },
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
  descriptors: { ...V13_6.descriptors, first: 32 },
  namesOfKinds: { 24: INSTANCE_FIELDS, 25: INSTANCE_FIELDS, 26: STATIC_FIELDS, 27: STATIC_FIELDS },
  bytecodes: { ...V13_6.bytecodes, opcodes: 212 },
  positionTable: { flagBits: 2 },
  codeKinds: { 3: 'regexp', 11: 'sparkplug', 12: 'maglev', 13: 'turbofan' },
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

export const MARKER_SYMBOLS = { wasm: 'Wasm', wasmToJs: 'WasmToJs', wasmExit: 'WasmExit' };

/**
 * Where PUC Lua keeps things on a 64-bit processor: a row for each version. Much of this is read in bulk, or handed to
 * the agent, so fields are bare offsets. One that a version lacks is `undefined`.
 */
import { DECODERS, type Decoder } from './instructions';

export type ValueKind =
  | 'nil'
  | 'boolean'
  | 'false'
  | 'true'
  | 'lightUserdata'
  | 'integer'
  | 'float'
  | 'string'
  | 'table'
  | 'closure'
  | 'lightFunction'
  | 'userdata'
  | 'thread';

/** A value takes 8 bytes, and its tag follows. */
export const SLOT = { size: 16, tag: 8 };
/** How each collected object begins. */
export const OBJECT = { next: 0, type: 8, marks: 9 };
export const TYPE = { string: 4, table: 5, luaClosure: 6, cClosure: 38, thread: 8 };
export const STATUS = { ok: 0, yield: 1 };

export interface Layout {
  /** The first release of the version that has this layout. */
  firstRelease: number;
  decode: Decoder;
  /** By the low six bits of a tag. */
  kinds: Record<number, ValueKind | undefined>;
  prototypeType: number;
  whiteBits: number;
  /** The function of the API that calls a Lua function, and the one that also catches its errors. */
  api: { call: string; protectedCall: string };

  /** `lua_State`. */
  state: {
    status: number;
    top: number;
    global: number;
    call: number;
    stack: number;
    stackEnd: number;
    nextGray: number;
    errorJump: number;
    errorHandler: number;
    hook: number;
    hookMask: number;
    hookCount: number;
    baseHookCount: number;
    allowsHook: number;
    /** The first call's record, or with `callSize` a pointer to the array of them. */
    firstCall: number;
    /** Where the innermost call has its pc and its base, if not in its record. */
    pc?: number;
    base?: number;
    /** The instruction that the line hook saw last. */
    lastTraced?: number;
  };
  /** `global_State`. It lies `distance` bytes from the main thread. */
  global: {
    distance: number;
    registry: number;
    currentWhite: number;
    objects: number;
    grayAgain: number;
    metamethodNames: number;
  };
  /** `CallInfo`. The records are an array of `size`, or else a list. */
  call: {
    function: number;
    pc: number;
    size?: number;
    previous?: number;
    next?: number;
    /** Without it, a frame begins after its function. */
    base?: number;
    /** 32 bits that hold `callFlags`. */
    flags: number;
    varargCount?: number;
    /** Of a call that has yielded: the place of its function in the stack. */
    yieldedFunction?: number;
    /** Has the interpreter look for a hook. */
    trap?: number;
  };
  /** Each is a mask. Of `lua` and `c`, and of `fresh` and `reentry`, a version has one or none. */
  callFlags: { tail: number } & Partial<Record<'lua' | 'c' | 'fresh' | 'reentry' | 'hooked' | 'finalizes', number>>;
  /** Whether the interpreter stores its pc only before what can fail or call. */
  keepsPcInRegister: boolean;
  /** What `debug.traceback` calls the function of a `for` loop. */
  iteratorName: string;

  closure: { prototype: number; upvalues: number; upvalueCount: number; isC?: number; environment?: number };
  upvalueLocation: number;
  /** `Proto`. With `anchors`, lines are bytes that give a difference, and else whole numbers. */
  prototype: Record<
    | 'constants'
    | 'constantCount'
    | 'code'
    | 'length'
    | 'children'
    | 'lines'
    | 'lineCount'
    | 'locals'
    | 'localCount'
    | 'upvalues'
    | 'upvalueCount'
    | 'source'
    | 'firstLine'
    | 'lastLine'
    | 'parameterCount'
    | 'varargFlags',
    number
  > & {
    anchors?: { array: number; count: number };
    /** Where CLOSURE is followed by a false instruction for each upvalue: their count, in the function that is made. */
    captureCount?: number;
  };
  /** Of `varargFlags`: the function's `...` lies in the stack. */
  varargMask: number;
  upvalueNameSize: number;
  /** A string of the `long` type has its `length`, and perhaps its text, elsewhere. */
  string: { text: number; length: number; shortLength?: number; isLongTextApart?: boolean };
  table: {
    hashBits: number;
    array: number;
    arraySize: number;
    nodes: number;
    metatable: number;
    nextGray: number;
    /** `rounded`: a flag may say that the size is the next power of two. `split`: tags follow the address, and values go down from it. */
    arrayForm: 'plain' | 'rounded' | 'split';
  };
  node: { size: number; keyTag: number };
  /** The block follows the header, and its user values if it has a count of them. */
  userdata: { metatable: number; valueCount?: number };
  /** `lua_Debug`. */
  debugRecord: { line: number; call: number };
}

const V5_1: Layout = {
  firstRelease: 3,
  decode: DECODERS['5.1'],
  kinds: {
    0: 'nil',
    1: 'boolean',
    2: 'lightUserdata',
    3: 'float',
    4: 'string',
    5: 'table',
    6: 'closure',
    7: 'userdata',
    8: 'thread',
  },
  prototypeType: 9,
  whiteBits: 0x03,
  api: { call: 'lua_call', protectedCall: 'lua_pcall' },
  state: {
    status: 10,
    top: 16,
    base: 24,
    global: 32,
    call: 40,
    pc: 48,
    stackEnd: 56,
    stack: 64,
    firstCall: 80,
    hookMask: 100,
    allowsHook: 101,
    baseHookCount: 104,
    hookCount: 108,
    hook: 112,
    nextGray: 160,
    errorJump: 168,
    errorHandler: 176,
  },
  global: { distance: 184, currentWhite: 32, objects: 40, grayAgain: 64, registry: 160, metamethodNames: 296 },
  // In the place of flags, it counts the tail calls.
  call: { base: 0, function: 8, pc: 24, flags: 36, size: 40 },
  callFlags: { tail: 0xffffffff },
  keepsPcInRegister: true,
  iteratorName: '(for generator)',
  closure: { isC: 10, upvalueCount: 11, environment: 24, prototype: 32, upvalues: 40 },
  upvalueLocation: 16,
  prototype: {
    constants: 16,
    code: 24,
    children: 32,
    lines: 40,
    locals: 48,
    upvalues: 56,
    source: 64,
    upvalueCount: 72,
    constantCount: 76,
    length: 80,
    lineCount: 84,
    localCount: 92,
    firstLine: 96,
    lastLine: 100,
    captureCount: 112,
    parameterCount: 113,
    varargFlags: 114,
  },
  varargMask: 0xff,
  upvalueNameSize: 8,
  string: { length: 16, text: 24 },
  table: { hashBits: 11, metatable: 16, array: 24, nodes: 32, nextGray: 48, arraySize: 56, arrayForm: 'plain' },
  node: { size: 40, keyTag: 24 },
  userdata: { metatable: 16 },
  debugRecord: { line: 40, call: 116 },
};

const V5_2: Layout = {
  ...V5_1,
  firstRelease: 4,
  decode: DECODERS['5.2'],
  kinds: { ...V5_1.kinds, 20: 'string', 22: 'lightFunction', 38: 'closure' },
  api: { call: 'lua_callk', protectedCall: 'lua_pcallk' },
  state: {
    status: 10,
    top: 16,
    global: 24,
    call: 32,
    lastTraced: 40,
    stackEnd: 48,
    stack: 56,
    hookMask: 72,
    allowsHook: 73,
    baseHookCount: 76,
    hookCount: 80,
    hook: 88,
    nextGray: 104,
    errorJump: 112,
    errorHandler: 120,
    firstCall: 128,
  },
  global: { distance: 208, registry: 64, currentWhite: 84, objects: 96, grayAgain: 136, metamethodNames: 288 },
  call: { function: 0, previous: 16, next: 24, flags: 34, yieldedFunction: 40, base: 48, pc: 56 },
  callFlags: { lua: 0x01, hooked: 0x02, reentry: 0x04, tail: 0x40 },
  keepsPcInRegister: false,
  iteratorName: 'for iterator',
  closure: { upvalueCount: 10, prototype: 24, upvalues: 32 },
  prototype: {
    constants: 16,
    code: 24,
    children: 32,
    lines: 40,
    locals: 48,
    upvalues: 56,
    source: 72,
    upvalueCount: 80,
    constantCount: 84,
    length: 88,
    lineCount: 92,
    localCount: 100,
    firstLine: 104,
    lastLine: 108,
    parameterCount: 120,
    varargFlags: 121,
  },
  upvalueNameSize: 16,
  table: { hashBits: 11, arraySize: 12, array: 16, nodes: 24, metatable: 40, nextGray: 48, arrayForm: 'plain' },
  debugRecord: { line: 40, call: 120 },
};

const V5_3: Layout = {
  ...V5_2,
  firstRelease: 2,
  decode: DECODERS['5.3'],
  kinds: { ...V5_2.kinds, 19: 'integer' },
  state: {
    status: 12,
    top: 16,
    global: 24,
    call: 32,
    lastTraced: 40,
    stackEnd: 48,
    stack: 56,
    nextGray: 72,
    errorJump: 88,
    firstCall: 96,
    hook: 168,
    errorHandler: 176,
    baseHookCount: 188,
    hookCount: 192,
    hookMask: 200,
    allowsHook: 204,
  },
  global: { distance: 208, registry: 64, currentWhite: 84, objects: 88, grayAgain: 120, metamethodNames: 224 },
  call: { function: 0, previous: 16, next: 24, base: 32, pc: 40, yieldedFunction: 56, flags: 66 },
  callFlags: { lua: 0x02, hooked: 0x04, fresh: 0x08, tail: 0x20, finalizes: 0x100 },
  upvalueLocation: 0,
  prototype: {
    parameterCount: 10,
    varargFlags: 11,
    upvalueCount: 16,
    constantCount: 20,
    length: 24,
    lineCount: 28,
    localCount: 36,
    firstLine: 40,
    lastLine: 44,
    constants: 48,
    code: 56,
    children: 64,
    lines: 72,
    locals: 80,
    upvalues: 88,
    source: 104,
  },
  string: { shortLength: 11, length: 16, text: 24 },
  node: { size: 32, keyTag: 24 },
};

const V5_4: Layout = {
  ...V5_3,
  firstRelease: 3,
  decode: DECODERS['5.4'],
  kinds: { ...V5_2.kinds, 16: 'nil', 1: 'false', 17: 'true', 3: 'integer', 19: 'float' },
  prototypeType: 10,
  whiteBits: 0x18,
  state: {
    status: 10,
    allowsHook: 11,
    top: 16,
    global: 24,
    call: 32,
    stackEnd: 40,
    stack: 48,
    nextGray: 72,
    errorJump: 88,
    firstCall: 96,
    hook: 160,
    errorHandler: 168,
    lastTraced: 180,
    baseHookCount: 184,
    hookCount: 188,
    hookMask: 192,
  },
  global: { distance: 200, registry: 64, currentWhite: 100, objects: 112, grayAgain: 144, metamethodNames: 280 },
  call: { function: 0, previous: 16, next: 24, pc: 32, trap: 40, varargCount: 44, flags: 60 },
  // The count of results takes the low half.
  callFlags: { c: 0x02_0000, fresh: 0x04_0000, hooked: 0x08_0000, tail: 0x20_0000, finalizes: 0x80_0000 },
  keepsPcInRegister: true,
  upvalueLocation: 16,
  prototype: {
    ...V5_3.prototype,
    firstLine: 44,
    lastLine: 48,
    constants: 56,
    code: 64,
    children: 72,
    upvalues: 80,
    lines: 88,
    anchors: { array: 96, count: 40 },
    locals: 104,
    source: 112,
  },
  table: { ...V5_3.table, arrayForm: 'rounded' },
  node: { size: 24, keyTag: 9 },
  userdata: { valueCount: 10, metatable: 24 },
  debugRecord: { line: 48, call: 128 },
};

const V5_5: Layout = {
  ...V5_4,
  firstRelease: 0,
  decode: DECODERS['5.5'],
  state: { ...V5_4.state, allowsHook: 10, status: 11, baseHookCount: 188, hookCount: 192, hookMask: 196 },
  global: { ...V5_4.global, distance: -1416, currentWhite: 106, metamethodNames: 272 },
  callFlags: { c: 1 << 15, fresh: 1 << 16, hooked: 1 << 20, tail: 1 << 22, finalizes: 1 << 24 },
  varargMask: 0x01,
  string: { ...V5_4.string, isLongTextApart: true },
  table: { ...V5_4.table, metatable: 32, nextGray: 40, arrayForm: 'split' },
  debugRecord: { line: 48, call: 136 },
};

/** By major and minor version. */
export const VERSIONS: Record<string, Layout | undefined> = {
  '5.1': V5_1,
  '5.2': V5_2,
  '5.3': V5_3,
  '5.4': V5_4,
  '5.5': V5_5,
};

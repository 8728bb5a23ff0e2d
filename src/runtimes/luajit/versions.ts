/**
 * Where LuaJIT keeps things, with 64-bit references (GC64): a row for each version. The offsets that move between the
 * snapshots of one version are not here: the processor reads them from the VM's instructions.
 */
import { defineStruct } from '../../api';

export type OpcodeRange = [first: number, last: number];

const ARITHMETIC = ['add', 'sub', 'mul', 'div', 'mod'];
const repeated = (name: string, count: number): string[] => Array<string>(count).fill(name);

/** Every snapshot from 2022 on. */
const V2_1 = {
  /** Of a tagged value, in a stack or an array. */
  slotSize: 8n,
  /** A tagged value has the complement of its type above the address. Anything that has no such tag is a double. */
  tag: { shift: 47n, addressMask: (1n << 47n) - 1n },
  type: {
    nil: 0,
    false: 1,
    true: 2,
    lightUserdata: 3,
    string: 4,
    thread: 6,
    prototype: 7,
    function: 8,
    cdata: 10,
    table: 11,
    userdata: 12,
    integer: 13,
  },

  object: defineStruct({ next: ['pointer', 0], marks: ['u8', 8], type: ['u8', 9], nextGray: ['pointer', 24] }),
  /** Of an object's marks. One of the two is current, and during a sweep the other marks the dead. */
  whiteBits: 3,
  /** The state that all threads of one VM share. `grayAgain` lists tables and threads by their `nextGray`. */
  global: defineStruct({
    threshold: ['u64', 24],
    currentWhite: ['u8', 32],
    objects: ['pointer', 40],
    grayAgain: ['pointer', 64],
  }),
  /** The main thread lies just before the global state. LuaJIT's own allocator puts it at one place in a page. */
  mainThread: { size: 96n, offsetInPage: 0x380 },
  /** Of the hook mask. */
  hookFlag: { count: 0x08, active: 0x10, vmEvent: 0x20 },
  string: defineStruct({ length: ['u32', 20], data: ['inline', 24] }),
  table: defineStruct({
    array: ['pointer', 16],
    metatable: ['pointer', 32],
    nodes: ['pointer', 40],
    arraySize: ['u32', 48],
    hashMask: ['u32', 52],
  }),
  /** One entry of a table's hash part. Tables are scanned in bulk, so these are bare offsets. */
  node: { value: 0, key: 8, size: 24 },
  maxTableSlots: 2 ** 27 + 1,
  upvalue: defineStruct({ location: ['pointer', 32] }),
  function: defineStruct({
    id: ['u8', 10],
    environment: ['pointer', 16],
    bytecode: ['pointer', 32],
    upvalues: ['inline', 40],
    cAddress: ['pointer', 40],
  }),
  /** Higher ids are those of built-in functions. */
  functionId: { lua: 0, c: 1 },
  /** The bytecode follows it. */
  prototype: defineStruct({
    parameterCount: ['u8', 10],
    instructionCount: ['u32', 12],
    constants: ['pointer', 32],
    upvalueCount: ['u8', 60],
    flags: ['u8', 61],
    chunkName: ['pointer', 64],
    firstLine: ['i32', 72],
    lineCount: ['u32', 76],
    lines: ['pointer', 80],
    upvalueNames: ['pointer', 88],
    variables: ['pointer', 96],
  }),
  prototypeFlag: { vararg: 0x02, hasInterpretedLoop: 0x10 },
  /** A variable's name that begins with a lower byte is one of a loop's hidden variables; 0 ends the list. */
  firstNameByte: 7,
  trace: defineStruct({
    snapshotCount: ['u16', 10],
    irEnd: ['u32', 12],
    ir: ['pointer', 32],
    snapshots: ['pointer', 48],
    snapshotMap: ['pointer', 56],
    startPc: ['pointer', 72],
    codeSize: ['u32', 84],
    code: ['pointer', 88],
    loopOffset: ['u32', 96],
    stackAdjustment: ['u16', 102],
    number: ['u16', 104],
    link: ['u16', 106],
    root: ['u16', 108],
    linkType: ['u8', 116],
  }),
  /** A trace that ends in a call which the interpreter makes, and goes on in another after it. */
  stitchLinkType: 8,
  /** Its entries in the map take 4 bytes each, and the pc follows them, shifted left by 8 bits. */
  snapshot: defineStruct({ mapIndex: ['u32', 0], reference: ['u16', 4], entryCount: ['u8', 10] }, 12),
  /** An instruction of a trace's intermediate form, with the register or spill slot that holds its value. */
  ir: defineStruct({ left: ['u16', 0], right: ['u16', 2], opcode: ['u8', 5], register: ['u8', 6], spill: ['u8', 7] }),
  firstIrReference: 0x8000,
  irOpcode: { loop: 17, phi: 19, rename: 20 },
  /** From `none` up there is no register; from `sunk` up, no value at all. */
  irRegister: { none: 0x80, sunk: 0xfd },
  /** Lies within the compiler's state. */
  traceList: defineStruct({ array: ['pointer', 0], length: ['u32', 12] }),

  /** A Lua thread, `lua_State`. */
  state: defineStruct({
    status: ['u8', 11],
    global: ['pointer', 16],
    base: ['pointer', 32],
    top: ['pointer', 40],
    maxStack: ['pointer', 48],
    stack: ['pointer', 56],
    cframe: ['pointer', 80],
  }),
  suspendedStatus: 1,
  /** The low bits of a pointer to an entry's native frame, which are flags. */
  cframeFlags: 3n,
  /** A Lua stack has at most 65,500 slots, and some spare ones for errors. Near its end there is no room for a hook. */
  stack: { maxBytes: 1 << 20, spareBytes: 64n, maxHookDepth: 64_000 * 8 },
  /** The slots below a Lua frame's base. Stacks are walked in bulk, so these are bare offsets. */
  frame: { link: -8n, function: -16n, continuationPc: -24n, continuation: -32n, headerSize: 16n },
  /** The low bits of a link. With the lowest two clear it is a return address, and otherwise holds a distance. */
  link: { c: 1n, continuation: 2n, vararg: 3n, protectedC: 5n, pcall: 6n, mask: 7n, notLuaMask: 3n },
  continuation: { ffiCallback: 1n },

  instructionSize: 4n,
  opcode: {
    move: 18,
    loadNil: 44,
    getUpvalue: 45,
    newFunction: 51,
    getGlobal: 54,
    getField: 57,
    callMultiple: 65,
    call: 66,
    tailCall: 68,
    callIterator: 69,
    callNext: 70,
    testNext: 72,
    return: 74,
    return1: 76,
    forStart: 77,
    forLoop: 79,
    compiledForLoop: 81,
    iteratorLoop: 82,
    loop: 85,
    compiledLoop: 87,
    jump: 88,
  },
  /** The opcodes before the functions' headers; recent snapshots have more. Only these have plain handlers. */
  plainOpcodeCounts: [96, 89],
  /** The operand of a jump that stays in place. */
  jumpBias: 0x8000,
  /** Opcodes that write the slot that operand A names; the last range holds the bit operators of recent snapshots. */
  writesSlot: [
    [12, 13],
    [18, 43],
    [45, 45],
    [51, 54],
    [56, 59],
    [89, 95],
  ] as OpcodeRange[],
  /** Opcodes that may write every slot from operand A upward. */
  writesFromSlot: [
    [63, 63],
    [65, 73],
    [77, 84],
  ] as OpcodeRange[],
  /** Runs of opcodes, with the metamethod that each may call. */
  metamethods: [
    { first: 0, names: ['lt', 'lt', 'le', 'le', ...repeated('eq', 8)] },
    { first: 20, names: ['unm', 'len', ...ARITHMETIC, ...ARITHMETIC, ...ARITHMETIC, 'pow', 'concat'] },
    { first: 54, names: ['index', 'newindex', ...repeated('index', 4), ...repeated('newindex', 5)] },
  ],
};

export type Layout = typeof V2_1;

/** By major and minor version. */
export const VERSIONS: Record<string, Layout | undefined> = { '2.1': V2_1 };

/** OpenResty's branch, which Debian 13 has, gives each thread two more words. The function that reads the last shows it. */
export const OPENRESTY = {
  symbol: 'lua_getexdata2',
  changes: { mainThread: { ...V2_1.mainThread, size: 112n } } satisfies Partial<Layout>,
};

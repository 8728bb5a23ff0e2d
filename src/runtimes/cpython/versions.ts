/** Where CPython keeps things, on 64-bit Linux: a row for each version. The binary describes none of it, so it comes from the headers. */
import { defineStruct } from '../../api';

const V3_11 = {
  runtime: defineStruct({ firstInterpreter: ['pointer', 40] }),
  interpreter: defineStruct({ next: ['pointer', 0], firstThread: ['pointer', 16] }),
  thread: defineStruct({
    next: ['pointer', 8],
    cframe: ['pointer', 56],
    osId: ['u64', 160],
    dataStackTop: ['pointer', 304],
    dataStackLimit: ['pointer', 312],
    rootCFrame: ['inline', 336],
  }),
  /** Lies on the C stack, one for each run of the evaluation loop. */
  cframe: defineStruct({ currentFrame: ['pointer', 8], previous: ['pointer', 16] }),
  frame: defineStruct({
    /** That of the generator or coroutine within which the frame lies, if one owns it. */
    generatorState: ['u8', -5],
    globals: ['pointer', 8],
    namespace: ['pointer', 24],
    code: ['pointer', 32],
    previous: ['pointer', 48],
    lastInstruction: ['pointer', 56],
    isEntry: ['u8', 68],
    owner: ['u8', 69],
    slots: ['inline', 72],
  }),
  frameOwner: { thread: 0, generator: 1, frameObject: 2 },
  generatorState: { executing: 0 },
  code: defineStruct({
    flags: ['i32', 48],
    firstLine: ['i32', 72],
    slotNames: ['pointer', 96],
    slotKinds: ['pointer', 104],
    file: ['pointer', 112],
    name: ['pointer', 120],
    locations: ['pointer', 136],
    firstTraceable: ['i32', 168],
    instructions: ['inline', 184],
  }),
  codeFlag: { optimized: 0x1 },
  slotKind: { cell: 0x40, free: 0x80 },
  instructionSize: 2,

  /** `size` is there in objects of variable length only. */
  object: defineStruct({
    managedValues: ['pointer', -32],
    managedDict: ['pointer', -24],
    type: ['pointer', 8],
    size: ['i64', 16],
  }),
  type: defineStruct({
    name: ['pointer', 24],
    basicSize: ['i64', 32],
    flags: ['i32', 168],
    members: ['pointer', 240],
    base: ['pointer', 256],
    dictOffset: ['i64', 288],
    /** In heap types only. */
    sharedKeys: ['pointer', 872],
  }),
  typeFlag: {
    managedDict: 1 << 4,
    heap: 1 << 9,
    int: 1 << 24,
    list: 1 << 25,
    tuple: 1 << 26,
    bytes: 1 << 27,
    str: 1 << 28,
    dict: 1 << 29,
    exception: 1 << 30,
    type: 1 << 31,
  },
  /** Describes one of a class's `__slots__`. */
  member: defineStruct({ name: ['string', 0], kind: ['i32', 8], offset: ['i64', 16] }, 40),
  memberKind: { object: 16 },

  str: defineStruct({
    length: ['i64', 16],
    state: ['u32', 32],
    asciiData: ['inline', 48],
    compactData: ['inline', 72],
    dataPointer: ['pointer', 72],
  }),
  strState: { widthShift: 2, widthMask: 7, compact: 1 << 5, ascii: 1 << 6 },
  bytes: defineStruct({ data: ['inline', 32] }),
  bytearray: defineStruct({ data: ['pointer', 40] }),
  int: defineStruct({ digits: ['inline', 24] }),
  digit: { bits: 30, size: 4 },
  float: defineStruct({ value: ['f64', 16] }),
  complex: defineStruct({ real: ['f64', 16], imaginary: ['f64', 24] }),
  tuple: defineStruct({ items: ['inline', 24] }),
  list: defineStruct({ items: ['pointer', 24] }),
  set: defineStruct({ used: ['i64', 24], mask: ['i64', 32], table: ['pointer', 40] }),
  /** The hash of one that was removed is -1. */
  setEntry: defineStruct({ key: 'pointer', hash: 'i64' }),
  dict: defineStruct({ used: ['i64', 16], keys: ['pointer', 32], splitValues: ['pointer', 40] }),
  dictKeys: defineStruct({
    log2IndexBytes: ['u8', 9],
    kind: ['u8', 10],
    entryCount: ['i64', 24],
    indices: ['inline', 32],
  }),
  dictKind: { general: 0 },
  dictEntry: defineStruct({ key: ['pointer', 8], value: ['pointer', 16] }),
  /** In a dict whose keys are all strings. */
  stringDictEntry: defineStruct({ key: ['pointer', 0], value: ['pointer', 8] }),
  cell: defineStruct({ content: ['pointer', 16] }),
  function: defineStruct({ qualifiedName: ['pointer', 40] }),
  module: defineStruct({ name: ['pointer', 48] }),
  exception: defineStruct({ args: ['pointer', 24] }),
};

export type Layout = typeof V3_11;

/** By major and minor version. */
export const VERSIONS: Record<string, Layout | undefined> = { '3.11': V3_11 };

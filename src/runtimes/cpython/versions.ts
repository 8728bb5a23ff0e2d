/**
 * Where CPython keeps things, on 64-bit Linux: a row for each version. Up to 3.12 the binary describes none of it, so
 * the offsets come from the headers. A later row says where the process's own table has them.
 */
import { defineStruct } from '../../api';
import type { TableVersion } from './layouts/debug-offsets';
import type { CFrameLayout, FrameObjectLayout, Layout } from './layouts/layout';
import { objectLayout, PLAIN_HEADER, type ObjectLayout } from './layouts/objects';

const OBJECTS_3_12 = objectLayout(PLAIN_HEADER);

const OBJECTS_3_11: ObjectLayout = {
  ...OBJECTS_3_12,
  type: defineStruct({ ...OBJECTS_3_12.type.fields, sharedKeys: ['pointer', 872] }),
  managedDict: { kind: 'two pointers', values: -32n, dict: -24n },
  str: defineStruct({
    ...OBJECTS_3_12.str.fields,
    asciiData: ['inline', 48],
    compactData: ['inline', 72],
    dataPointer: ['pointer', 72],
  }),
  intSize: 'signed',
};

const V3_10: FrameObjectLayout = {
  ...OBJECTS_3_11,
  managedDict: { kind: 'none' },
  dictKeys: {
    kind: 'sized',
    struct: defineStruct({ size: ['i64', 8], entryCount: ['i64', 32], indices: ['inline', 40] }),
  },

  kind: 'frame objects',
  runtime: defineStruct({ firstInterpreter: ['pointer', 32] }),
  interpreter: defineStruct({ next: ['pointer', 0], firstThread: ['pointer', 8] }),
  thread: defineStruct({
    next: ['pointer', 8],
    currentFrame: ['pointer', 24],
    cframe: ['pointer', 48],
    pthread: ['pointer', 176],
    rootCFrame: ['inline', 264],
  }),
  cframe: defineStruct({ previous: ['pointer', 8] }),
  tracing: {
    thread: defineStruct({
      interpreter: ['pointer', 16],
      depth: ['i32', 44],
      cframe: ['pointer', 48],
      profiler: ['pointer', 56],
      tracer: ['pointer', 64],
      argument: ['pointer', 80],
    }),
    flag: 1,
  },
  frame: defineStruct({
    previous: ['pointer', 24],
    code: ['pointer', 32],
    globals: ['pointer', 48],
    namespace: ['pointer', 56],
    lastIndex: ['i32', 96],
    state: ['i8', 108],
    slots: ['inline', 352],
  }),
  frameState: { executing: 0 },
  referenceTags: 0n,
  code: defineStruct({
    flags: ['i32', 36],
    firstLine: ['i32', 40],
    localNames: ['pointer', 72],
    freeNames: ['pointer', 80],
    cellNames: ['pointer', 88],
    file: ['pointer', 104],
    name: ['pointer', 112],
    locations: ['pointer', 120],
  }),
  codeSize: 176,
};

const V3_11: CFrameLayout = {
  ...OBJECTS_3_11,
  kind: 'cframes',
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
  cframe: defineStruct({ currentFrame: ['pointer', 8], previous: ['pointer', 16] }),
  tracing: {
    thread: defineStruct({
      interpreter: ['pointer', 16],
      depth: ['i32', 44],
      cframe: ['pointer', 56],
      profiler: ['pointer', 64],
      tracer: ['pointer', 72],
      argument: ['pointer', 88],
    }),
    flag: 255,
  },
  frame: defineStruct({
    generatorState: ['u8', -5],
    globals: ['pointer', 8],
    namespace: ['pointer', 24],
    code: ['pointer', 32],
    previous: ['pointer', 48],
    instruction: ['pointer', 56],
    owner: ['u8', 69],
    slots: ['inline', 72],
  }),
  frameOwner: { generator: 1, entry: 3 },
  entryFlag: defineStruct({ isEntry: ['u8', 68] }),
  generatorState: { executing: 0 },
  referenceTags: 0n,
  initialIndex: -1,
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
  codeSize: 184,
};

const V3_12: CFrameLayout = {
  ...V3_11,
  ...OBJECTS_3_12,
  interpreter: defineStruct({ next: ['pointer', 0], firstThread: ['pointer', 72] }),
  thread: defineStruct({
    ...V3_11.thread.fields,
    osId: ['u64', 144],
    dataStackTop: ['pointer', 240],
    dataStackLimit: ['pointer', 248],
    rootCFrame: ['inline', 272],
  }),
  cframe: defineStruct({ currentFrame: ['pointer', 0], previous: ['pointer', 8] }),
  frame: defineStruct({
    ...V3_11.frame.fields,
    code: ['pointer', 0],
    previous: ['pointer', 8],
    globals: ['pointer', 24],
    namespace: ['pointer', 40],
    owner: ['u8', 70],
  }),
  entryFlag: undefined,
  tracing: undefined,
  code: defineStruct({
    ...V3_11.code.fields,
    firstLine: ['i32', 68],
    firstTraceable: ['i32', 176],
    instructions: ['inline', 192],
  }),
  codeSize: 192,
};

const V3_13: TableVersion = {
  positions: {
    firstInterpreter: 5,
    nextInterpreter: 8,
    firstThread: 9,
    nextThread: 21,
    currentFrame: 23,
    osId: 25,
    dataStackChunk: 26,
    groups: { frame: 28, code: 34, object: 44, tuple: 50, str: 67 },
  },
  generatorState: { executing: 0 },
  referenceTags: 0n,
  freeThreaded: { hasThreadBytecode: false },
};

const V3_14: TableVersion = {
  positions: {
    firstInterpreter: 5,
    nextInterpreter: 8,
    firstThread: 9,
    nextThread: 24,
    currentFrame: 26,
    osId: 28,
    dataStackChunk: 29,
    groups: { frame: 31, code: 39, object: 50, tuple: 56, str: 77 },
  },
  generatorState: { executing: 0 },
  referenceTags: 3n,
  freeThreaded: {
    hasThreadBytecode: true,
    strState: { widthShift: 8, widthMask: 7, compact: 1 << 11, ascii: 1 << 12 },
  },
};

const V3_15: TableVersion = {
  ...V3_14,
  positions: {
    firstInterpreter: 5,
    nextInterpreter: 8,
    firstThread: 9,
    nextThread: 24,
    currentFrame: 26,
    osId: 31,
    dataStackChunk: 32,
    groups: { frame: 39, code: 47, object: 58, tuple: 68, str: 89 },
    sharedKeys: 67,
  },
  generatorState: { executing: 4 },
};

/** By major and minor version, in order. */
export const VERSIONS: Record<string, Layout | TableVersion | undefined> = {
  '3.10': V3_10,
  '3.11': V3_11,
  '3.12': V3_12,
  '3.13': V3_13,
  '3.14': V3_14,
  '3.15': V3_15,
};

const SERIES = Object.keys(VERSIONS);
export const SUPPORTED = `CPython ${SERIES[0]} to ${SERIES.at(-1)}`;

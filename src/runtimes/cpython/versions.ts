/**
 * Where CPython keeps things, on 64-bit Linux: a row for each version. Up to 3.12 the binary describes none of it, so
 * the offsets come from the headers. A later row says where the process's own table has them.
 */
import { defineStruct } from '../../api';
import { asyncioLayout, type AsyncioVersion } from './layouts/asyncio';
import type { TableVersion } from './layouts/debug-offsets';
import type { CFrameLayout, FrameObjectLayout, Layout } from './layouts/layout';
import { gilLayout } from './layouts/locks';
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

const ASYNCIO_3_11: AsyncioVersion = {
  generatorFrame: 64,
  stackEnd: { kind: 'index', offset: 64 },
  awaitedDepth: 1,
  state: { created: -2, suspended: [-1] },
  task: { state: 72, waitsOn: 112, size: 160 },
};

const ASYNCIO_3_12: AsyncioVersion = { ...ASYNCIO_3_11, generatorFrame: 56 };

const ASYNCIO_3_13: AsyncioVersion = {
  ...ASYNCIO_3_12,
  state: { created: -3, suspended: [-2, -1], delegating: [-1] },
  task: { state: 80, waitsOn: 96, size: 128 },
};

const ASYNCIO_3_14: AsyncioVersion = {
  ...ASYNCIO_3_13,
  stackEnd: { kind: 'pointer', offset: 64 },
  task: { awaitedBy: 80, state: 88, waitsOn: 104, node: 136, size: 152 },
};

const V3_10: FrameObjectLayout = {
  ...OBJECTS_3_11,
  managedDict: { kind: 'none' },
  hashRounds: { perWord: 2, final: 4 },
  dictKeys: {
    kind: 'sized',
    struct: defineStruct({ size: ['i64', 8], entryCount: ['i64', 32], indices: ['inline', 40] }),
  },

  kind: 'frame objects',
  runtime: defineStruct({ firstInterpreter: ['pointer', 32] }),
  interpreter: defineStruct({ next: ['pointer', 0], firstThread: ['pointer', 8], modules: ['pointer', 856] }),
  gil: gilLayout('in runtime', 352),
  lockWait: 'semaphore',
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
    stackSize: ['i32', 32],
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
  interpreter: defineStruct({ next: ['pointer', 0], firstThread: ['pointer', 16], modules: ['pointer', 888] }),
  gil: gilLayout('in runtime', 360),
  lockWait: 'semaphore',
  thread: defineStruct({
    next: ['pointer', 8],
    cframe: ['pointer', 56],
    pthread: ['pointer', 152],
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
    stackSize: ['i32', 68],
    firstLine: ['i32', 72],
    slotNames: ['pointer', 96],
    slotKinds: ['pointer', 104],
    file: ['pointer', 112],
    name: ['pointer', 120],
    qualifiedName: ['pointer', 128],
    locations: ['pointer', 136],
    firstTraceable: ['i32', 168],
    instructions: ['inline', 184],
  }),
  codeSize: 184,
  asyncio: asyncioLayout(PLAIN_HEADER, ASYNCIO_3_11),
};

const V3_12: CFrameLayout = {
  ...V3_11,
  ...OBJECTS_3_12,
  interpreter: defineStruct({ next: ['pointer', 0], firstThread: ['pointer', 72], modules: ['pointer', 944] }),
  gil: gilLayout('by interpreter', 384),
  thread: defineStruct({
    ...V3_11.thread.fields,
    pthread: ['pointer', 136],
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
    stackSize: ['i32', 64],
    firstLine: ['i32', 68],
    firstTraceable: ['i32', 176],
    instructions: ['inline', 192],
  }),
  codeSize: 192,
  asyncio: asyncioLayout(PLAIN_HEADER, ASYNCIO_3_12),
};

const V3_13: TableVersion = {
  positions: {
    firstInterpreter: 5,
    nextInterpreter: 8,
    firstThread: 9,
    modules: 11,
    gil: 14,
    nextThread: 21,
    currentFrame: 23,
    osId: 25,
    dataStackChunk: 26,
    groups: { thread: 19, frame: 28, code: 34, object: 44, tuple: 50, str: 67 },
  },
  generatorState: { executing: 0 },
  referenceTags: 0n,
  lockWait: 'semaphore',
  asyncio: ASYNCIO_3_13,
  freeThreaded: { hasThreadBytecode: false },
};

const V3_14: TableVersion = {
  positions: {
    firstInterpreter: 5,
    nextInterpreter: 8,
    firstThread: 9,
    modules: 12,
    gil: 15,
    nextThread: 24,
    currentFrame: 26,
    osId: 28,
    dataStackChunk: 29,
    groups: { thread: 22, frame: 31, code: 39, object: 50, tuple: 56, str: 77 },
  },
  generatorState: { executing: 0 },
  referenceTags: 3n,
  lockWait: 'parked',
  asyncio: ASYNCIO_3_14,
  taskLists: { runningTask: 40, inThread: 48, inInterpreter: 10880 },
  freeThreaded: {
    hasThreadBytecode: true,
    strState: { widthShift: 8, widthMask: 7, compact: 1 << 11, ascii: 1 << 12 },
    taskSize: 160,
    tasksInInterpreter: 17632,
  },
};

const V3_15: TableVersion = {
  ...V3_14,
  positions: {
    firstInterpreter: 5,
    nextInterpreter: 8,
    firstThread: 9,
    modules: 12,
    gil: 15,
    nextThread: 24,
    currentFrame: 26,
    osId: 31,
    dataStackChunk: 32,
    groups: { thread: 22, frame: 39, code: 47, object: 58, tuple: 68, str: 89 },
    sharedKeys: 67,
  },
  generatorState: { executing: 4 },
  asyncio: { ...ASYNCIO_3_14, awaitedDepth: 2, state: { created: 0, suspended: [1, 2, 3], delegating: [2, 3] } },
  taskLists: { runningTask: 144, inThread: 160, inInterpreter: 10856 },
  freeThreaded: { ...V3_14.freeThreaded, tasksInInterpreter: undefined },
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

/**
 * Where each series of CRuby keeps things, on a 64-bit Linux. Some structs grow in patch releases; of those, only the
 * fields before the changes are named here, and the others are found at run time.
 */
import { defineStruct } from '../../api';

/** `RUBY_FL_USERn`: the bits of an object's flags whose meaning depends on its type. */
export const userFlag = (index: number): bigint => 1n << BigInt(12 + index);

/** A number within an object's flags: its first `RUBY_FL_USERn`, and its width. */
export type FlagField = readonly [first: number, bits: number];

/** What has stayed the same in every known series. */
export const COMMON = {
  vm: defineStruct({ ractors: ['inline', 8], mainRactor: ['pointer', 32], mainThread: ['pointer', 40] }),
  /** A node or the head of a circular list. */
  link: defineStruct({ next: 'pointer', previous: 'pointer' }),
  /** `rb_execution_context_t`, of which each fiber has one. */
  context: defineStruct({
    stack: 'pointer',
    stackWords: 'u64',
    frame: 'pointer',
    tag: 'pointer',
    fiber: ['pointer', 40],
    thread: 'pointer',
  }),
  controlFrame: defineStruct({ pc: 'pointer', sp: 'pointer', iseq: 'pointer', self: 'pointer', ep: 'pointer' }),
  /** An environment that a closure has moved to the heap. */
  environment: defineStruct({ iseq: ['pointer', 8], ep: 'pointer' }),
  /** What takes the place of a frame's method entry once the frame has set `$~` or `$_`. */
  specialVariables: defineStruct({ entry: ['pointer', 8] }),
  methodEntry: defineStruct({ definition: ['pointer', 16], owner: ['pointer', 32] }),
  methodDefinition: defineStruct({ originalId: ['u64', 32] }),
  iseq: defineStruct({ body: ['pointer', 16] }),
  lineEntry: defineStruct({ line: 'i32' }, 12),
  basic: defineStruct({ flags: 'u64', class: 'pointer' }),
  moved: defineStruct({ destination: ['pointer', 16] }),
  array: defineStruct({ embedded: ['inline', 16], length: ['i64', 16], items: ['pointer', 32] }),
  struct: defineStruct({ embedded: ['inline', 16], length: ['i64', 16], items: ['pointer', 24] }),
  bignum: defineStruct({ embedded: ['inline', 16], length: ['i64', 16], digits: ['pointer', 24] }),
  float: defineStruct({ value: ['f64', 16] }),
  /** A Rational or a Complex. */
  pair: defineStruct({ first: ['pointer', 16], second: 'pointer' }),
  regexp: defineStruct({ pattern: ['pointer', 16], source: 'pointer' }),
  regexpPattern: defineStruct({ options: ['u32', 56] }),
  symbol: defineStruct({ name: ['pointer', 24] }),
  symbolTable: defineStruct({ lastSerial: 'u32', pages: ['pointer', 16] }, 24),
  data: defineStruct({ pointer: ['pointer', 32] }),
  /** `st_table`. */
  table: defineStruct({ count: ['u64', 16], start: ['u64', 32], bound: 'u64', entries: 'pointer' }),
  tableEntry: defineStruct({ hash: 'u64', key: 'u64', value: 'u64' }),
  /** `rb_id_table`, and its items. */
  idTable: defineStruct({ capacity: 'i32', items: ['pointer', 16] }),
  idTableItem: defineStruct({ serial: 'u32', value: ['u64', 8] }),
  /** From 3.3 on, every fiber is in a list of these, for the sake of the JIT compilers. */
  jitLink: defineStruct({ context: 'pointer', previous: 'pointer', next: 'pointer' }),
  fiberPool: defineStruct({ blocks: 'pointer', stackSize: ['u64', 16], used: ['u64', 48], vmStackSize: 'u64' }),
  fiberPoolBlock: defineStruct({
    base: 'pointer',
    stackSize: 'u64',
    stride: 'u64',
    count: 'u64',
    pool: 'pointer',
    next: 'pointer',
  }),
};

const BODY_3_1 = defineStruct({
  type: 'u32',
  size: 'u32',
  instructions: 'pointer',
  parameterFlags: 'u32',
  blockParameter: ['i32', 44],
  path: ['pointer', 64],
  label: ['pointer', 80],
  lines: ['pointer', 120],
  lineCount: ['u32', 136],
  ranks: 'pointer',
  localNames: 'pointer',
  parent: ['pointer', 168],
  /** The method, class body or file that a block is in. */
  local: 'pointer',
  localCount: ['u32', 240],
});

const BODY_4_0 = defineStruct({ ...BODY_3_1.fields, lines: ['pointer', 112], lineCount: ['u32', 128] });
const BODY_3_2 = defineStruct({ ...BODY_4_0.fields, parent: ['pointer', 160], localCount: ['u32', 232] });

/** A fiber holds its context, whose size moves all that follows. */
const FIBER_3_1 = defineStruct({
  self: ['pointer', 16],
  context: ['inline', 80],
  jitLink: ['pointer', 496],
  block: 'pointer',
  resumer: 'pointer',
  resumed: 'pointer',
  status: 'u8',
  savedSp: 'pointer',
});

const THREAD_3_1 = defineStruct({
  ractor: ['pointer', 24],
  vm: 'pointer',
  /** From 3.2 on. */
  native: 'pointer',
  context: ['pointer', 40],
});

const SHAPE_3_2 = defineStruct({ name: ['u64', 8], count: 'u16', type: ['u8', 24], parent: ['u32', 28] });

/** The tree in which objects that got the same instance variables in the same order share their names. */
export interface Shapes {
  shape: typeof SHAPE_3_2;
  /** What holds the array of all shapes: the VM, or a variable that is, or points to, a struct that begins with it. */
  list: 'vm' | { symbol: string; isPointer: boolean };
  /** Of a shape's id, the bits that are its index in that array. */
  indexMask: number;
  /** What tells an object that has given up on shapes, and keeps a table: its shape's type, or a bit of the id. */
  tooComplex: { type: number } | { idBit: number };
  /** That table is an `st_table`, except in the first patch releases of one series. */
  mayUseIdTable?: boolean;
}

export interface Layout {
  nil: bigint;
  undefined: bigint;
  controlFrameSize: number;
  body: typeof BODY_3_1;
  thread: typeof THREAD_3_1;
  /** The kernel's number for a thread: in the thread, or in its native thread. */
  threadId: { in: 'thread' | 'native'; offset: number };
  /** Where a thread's name may be. The field that one patch release has in the place of another's is never a string. */
  threadName: number[];
  fiber: typeof FIBER_3_1;
  /** Where all fibers can be found. */
  fibersIn: 'stack pool' | 'jit list';
  /** An embedded string has its length in its flags, or where any other string has it. */
  string: { embeddedText: number; embeddedLength?: FlagField };
  embeddedArrayLength: FlagField;
  embeddedStructLength: FlagField;
  /** Where a hash's pairs and its table are: behind the pointer at an offset, or at the offset itself. */
  hash: { isEmbedded: boolean; pairs: number; table: number };
  /** An object's instance variables lie within it if this flag has this value. */
  embeddedFields: { flag: bigint; isSet: boolean };
  /** Absent where an object's class has a table of the names. */
  shapes?: Shapes;
  class: {
    singletonFlag: bigint;
    super: number;
    /** Absent where the name is a hidden instance variable. */
    name?: number;
    /** Its instance variables: behind a pointer to a struct of tables, an array, or an object that holds them. */
    fields: { in: 'tables' | 'array' | 'holder'; offset: number };
    /** The object of a singleton class. Given for the series whose backtraces say `Class#method`. */
    attached?: number;
  };
  /** Whether backtraces give a `rescue` or `ensure` clause a frame apart from its method's. */
  clausesHaveFrames: boolean;
  /** Whether YJIT's code makes a new control frame the current one before it has filled it in. */
  jitLinksFramesEarly: boolean;
  /** Whether `inspect` writes `{a: 1, "b" => 2}`, and not `{:a=>1, "b"=>2}`. */
  hasSpacedHashes: boolean;
  /** In bytes. The collector's pages lie at multiples of it. */
  heapPageSize: bigint;
}

const V3_1: Layout = {
  nil: 0x08n,
  undefined: 0x34n,
  controlFrameSize: 64,
  body: BODY_3_1,
  thread: THREAD_3_1,
  threadId: { in: 'thread', offset: 88 },
  threadName: [352],
  fiber: FIBER_3_1,
  fibersIn: 'stack pool',
  string: { embeddedText: 16, embeddedLength: [2, 5] },
  embeddedArrayLength: [3, 2],
  embeddedStructLength: [1, 2],
  hash: { isEmbedded: false, pairs: 16, table: 16 },
  embeddedFields: { flag: userFlag(1), isSet: true },
  class: { singletonFlag: userFlag(0), super: 16, fields: { in: 'tables', offset: 24 } },
  clausesHaveFrames: true,
  jitLinksFramesEarly: true,
  hasSpacedHashes: false,
  heapPageSize: 1n << 14n,
};

const SHAPES_3_2: Shapes = {
  shape: SHAPE_3_2,
  list: 'vm',
  indexMask: 0x7fff_ffff,
  tooComplex: { type: 6 },
  mayUseIdTable: true,
};

const V3_2: Layout = {
  ...V3_1,
  nil: 0x04n,
  undefined: 0x24n,
  body: BODY_3_2,
  thread: defineStruct({ ...THREAD_3_1.fields, context: ['pointer', 48] }),
  threadId: { in: 'native', offset: 16 },
  threadName: [304],
  fiber: defineStruct({ ...FIBER_3_1.fields, jitLink: ['pointer', 504] }),
  string: { embeddedText: 24 },
  embeddedArrayLength: [3, 7],
  jitLinksFramesEarly: false,
  shapes: SHAPES_3_2,
  class: { ...V3_1.class, fields: { in: 'array', offset: 32 } },
  heapPageSize: 1n << 16n,
};

const V3_3: Layout = {
  ...V3_2,
  controlFrameSize: 56,
  threadId: { in: 'native', offset: 24 },
  threadName: [432],
  fibersIn: 'jit list',
  embeddedStructLength: [1, 7],
  hash: { isEmbedded: true, pairs: 32, table: 24 },
  shapes: {
    ...SHAPES_3_2,
    shape: defineStruct(SHAPE_3_2.fields, 40),
    list: { symbol: 'rb_shape_tree_ptr', isPointer: true },
    tooComplex: { type: 4 },
    mayUseIdTable: false,
  },
  class: { ...V3_2.class, name: 152 },
};

const V3_4: Layout = {
  ...V3_3,
  threadName: [448],
  fiber: defineStruct({ ...FIBER_3_1.fields, jitLink: ['pointer', 488] }),
  class: { ...V3_3.class, singletonFlag: userFlag(1), attached: 128 },
  clausesHaveFrames: false,
  hasSpacedHashes: true,
};

const V4_0: Layout = {
  ...V3_4,
  body: BODY_4_0,
  threadName: [448, 456],
  fiber: defineStruct({ ...FIBER_3_1.fields, jitLink: ['pointer', 520] }),
  embeddedFields: { flag: userFlag(4), isSet: false },
  shapes: {
    shape: defineStruct({ name: ['u64', 8], parent: ['u32', 24], count: 'u16', type: ['u8', 32] }),
    list: { symbol: 'rb_shape_tree', isPointer: false },
    indexMask: 0x7_ffff,
    tooComplex: { idBit: 1 << 27 },
  },
  class: { ...V3_4.class, super: 32, fields: { in: 'holder', offset: 40 }, attached: 136 },
};

export const VERSIONS: Record<string, Layout | undefined> = {
  '3.1': V3_1,
  '3.2': V3_2,
  '3.3': V3_3,
  '3.4': V3_4,
  '4.0': V4_0,
};

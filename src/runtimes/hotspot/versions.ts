/** What HotSpot does not say about itself: a row for each version. Its own tables give all other offsets. */
import { defineStruct, type Struct } from '../../api';
import { ENTRIES, METHOD_TABLES, type ConstantName, type Entries, type FieldName } from './vm/names';

/** Only 64-bit JVMs are read. */
export const WORD = 8n;

/** An address that a blob's header gives: what `pointer` holds, or else the header's own, plus an int and a short. */
export interface Locator {
  pointer?: FieldName;
  plus?: FieldName;
  plusShort?: FieldName;
}

/** The parts of a blob. Only `start` and `end` hold for those that are no compiled method. */
export type Section =
  | 'start'
  | 'end'
  | 'verifiedEntry'
  | 'deoptHandler'
  | 'deoptHandleHandler'
  | 'records'
  | 'recordsEnd'
  | 'scopes'
  | 'scopesEnd'
  | 'metadata'
  | 'objects';

/** JNI's references. */
const JNI = {
  /** In the low bits of a reference. A local one has none. */
  weakTag: 1n,
  globalTag: 0n,
  /** A block of global references. */
  storage: { slots: 64n, alignment: 64n, block: defineStruct({ used: ['u64', 512], owner: ['pointer', 520] }) },
  /** In the first block of a frame of local references: the first of the frame around it. */
  outerChainAfterNext: 16n,
  blocksInCallWrapper: 8n,
};

/** What a monitor keeps of the virtual threads that wait for it off their carriers. */
const MONITOR_QUEUE = {
  monitor: defineStruct({ entering: ['pointer', 144] }),
  /** `thread` is a handle, and null for a real thread. */
  waiter: defineStruct({ next: ['pointer', 0], thread: ['pointer', 24], monitor: ['pointer', 32] }),
};

/** What differs between versions on AArch64 alone: see `FrameLayout`. */
export interface Aarch64Row {
  callerSp: string;
  nativeClass: bigint;
}

/** What differs between versions. */
interface Ways {
  /** The entries of the JVM's tables on which the reading relies. A build that lacks one is refused. */
  requires: Entries[];
  /** From the name in names.ts to this version's. */
  renamed: Partial<Record<FieldName | ConstantName, string>>;
  sections: Record<Section, Locator>;
  /** The C++ class `frame`. Its `sp` is the one from before a callee extended the frame. */
  frameObject: Struct<Record<'pc' | 'fp' | 'sp', 'pointer'>>;
  /** What is added to each byte of a compressed number, so that none is zero. */
  numberBias: number;
  /** How an interpreted frame gives the place of its variables. */
  interpretedLocals: 'address' | 'words from the frame pointer';
  /** The flag of a ConstMethod that hides it from Java's traces, which no table names. Without it, Method has one. */
  hiddenFlag?: number;
  sourceFileIn: 'class' | 'constant pool';
  /** How a class lists its fields. */
  fields: 'table' | 'stream';
  threads: 'linked list' | 'array';
  /** Whether a JavaThread and a monitor hold their objects themselves, or the address of a slot that does. */
  roots: 'direct' | 'handles';
  /** The object that has a real thread's `threadStatus`. */
  threadStatusIn: 'thread' | 'holder';
  /** How a monitor names its owner: by the address of its JavaThread or of a lock in its stack, or by Java's id. */
  monitorOwner: 'address' | 'id';
  /** Only where a virtual thread leaves its carrier to wait for a monitor. */
  monitorQueue?: typeof MONITOR_QUEUE;
  /** The record of an object that compiled code never allocated: the order of its fields, and whether a flag precedes them. */
  unallocated: { order: 'offset' | 'offset within each class' | 'declaration'; hasRootFlag: boolean };
  jni: typeof JNI;
  /** Absent for a version that is not read there. */
  aarch64?: Aarch64Row;
  zgc: {
    /** The option that is set while the collector has two generations. */
    generationalFlag?: string;
    /** The first letter of the C++ names of the collector with one generation. */
    prefix: 'Z' | 'X';
    /** Whether the JVM describes the table of moved objects. */
    hasForwardingTable: boolean;
  };
}

const COMMON = {
  /** The names that HotSpot gives its blobs of generated code. */
  blobs: {
    interpreter: 'Interpreter',
    compiled: 'nmethod',
    nativeWrapper: 'native nmethod',
    adapters: 'I2C/C2I adapters',
    methodHandleAdapters: 'MethodHandles adapters',
    safepoint: 'SafepointBlob',
    exception: 'ExceptionBlob',
    deoptimizing: ['DeoptimizationBlob', 'UncommonTrapBlob'],
    frameless: ['vtable chunks', 'InlineCacheBuffer', 'native signature handlers'],
    c1Stub: /Runtime1 stub$|^C1 Runtime /,
    /** Through it, C calls Java by the foreign function API. */
    upcall: /^upcall_stub/,
    /** They bring a virtual thread's frames back from the heap. */
    thaw: /^StubRoutines \(continuation ?stubs\)/,
  },
  /** The names of routines within the blobs of stubs. */
  routines: {
    forwardException: /^forward.exception$|^(C1 Runtime )?unwind_exception/,
    /** It runs in the frame of the call stub, and jumps back there. */
    catchException: 'catch_exception',
  },
  /** The descriptions of the interpreter's parts. */
  codelets: {
    methodEntry: /method entry point \(kind = (zerolocals|native)/,
    intrinsic: /method entry point \(kind = java_/,
    /** Here the bytecode register may still be a callee's, which in a recursion looks like our own. */
    resuming: /return entry|earlyret|deoptimization entry|exception handling|method entry|preemption resume/,
  },

  /** The list that names the routines. Its symbol is absent from a stripped JVM. */
  stubListSymbol: 'StubCodeDesc::_list',
  stubDescriptor: defineStruct({ next: 'pointer', group: 'pointer', name: 'string', start: 'pointer', end: 'pointer' }),

  /** Compressed numbers, least significant byte first. A byte below `firstHighByte` is the last. */
  unsigned5: { maxBytes: 5, firstHighByte: 192, radix: 64 },
  /** A byte of a method's line table holds a step in the code above `lineBits` of a step in the lines. */
  lineTable: { end: 0, longPair: 0xff, lineBits: 3 },
  /** An object's first word. With both `forwarded` bits set, the rest is the address of its copy. */
  markWord: { forwarded: 3n, compactClassShift: 42n },

  /** The bits of a real thread's `threadStatus`, which are JVMTI's. */
  threadStatus: { timed: 0x20, sleeping: 0x40, waiting: 0x100, parked: 0x200, blocked: 0x400 },
  /** In place of a monitor's owner. That of an `anonymous` one has only its own note of the lock. */
  monitorOwners: { anonymous: 1n, nobody: [0n, 2n, -1n] },

  /** A continuation is what runs a virtual thread. */
  continuations: {
    className: 'jdk/internal/vm/Continuation',
    /** The outermost call in its frames. */
    firstMethod: 'enter',
    enterMethod: 'enterSpecial',
    yieldMethod: 'doYield',
    /** It lies in the frame of `enterMethod`, between the virtual thread's frames and its carrier's. */
    entry: defineStruct({ parent: ['pointer', 8], continuation: ['pointer', 16] }),
    /** In the flags of a chunk of frames: the collector has compressed the references in them. */
    compressedChunkFlag: 0x10,
  },
};

export type Layout = typeof COMMON & Ways;

function frameObject(fp: number): Ways['frameObject'] {
  return defineStruct({ pc: ['pointer', 8], fp: ['pointer', fp], sp: ['pointer', fp + 8] });
}

const V17: Layout = {
  ...COMMON,
  requires: [ENTRIES.common, ENTRIES.codeAddresses, ENTRIES.fieldTable, ENTRIES.hiddenFlag, ENTRIES.threadArray],
  renamed: { 'JavaThread::_active_handles': 'Thread::_active_handles' },
  jni: JNI,
  aarch64: { callerSp: 'x13', nativeClass: 24n },
  sections: {
    start: { pointer: 'CodeBlob::_code_begin' },
    end: { pointer: 'CodeBlob::_code_end' },
    verifiedEntry: { pointer: 'nmethod::_verified_entry_point' },
    deoptHandler: { pointer: 'CompiledMethod::_deopt_handler_begin' },
    deoptHandleHandler: { pointer: 'CompiledMethod::_deopt_mh_handler_begin' },
    records: { plus: 'nmethod::_scopes_pcs_offset' },
    recordsEnd: { plus: 'nmethod::_dependencies_offset' },
    scopes: { pointer: 'CompiledMethod::_scopes_data_begin' },
    scopesEnd: { plus: 'nmethod::_scopes_pcs_offset' },
    metadata: { plus: 'nmethod::_metadata_offset' },
    objects: { plus: 'nmethod::_oops_offset' },
  },
  frameObject: frameObject(32),
  numberBias: 0,
  interpretedLocals: 'address',
  sourceFileIn: 'constant pool',
  fields: 'table',
  threads: 'array',
  roots: 'handles',
  threadStatusIn: 'thread',
  monitorOwner: 'address',
  unallocated: { order: 'offset', hasRootFlag: false },
  zgc: { prefix: 'Z', hasForwardingTable: true },
};

const V11: Layout = {
  ...V17,
  requires: [ENTRIES.common, ENTRIES.codeAddresses, ENTRIES.fieldTable, ENTRIES.hiddenFlag, ENTRIES.threadList],
  renamed: {
    ...V17.renamed,
    'CompressedKlassPointers::_narrow_klass._base': 'Universe::_narrow_klass._base',
    'CompressedKlassPointers::_narrow_klass._shift': 'Universe::_narrow_klass._shift',
    'CompressedOops::_narrow_oop._base': 'Universe::_narrow_oop._base',
    'CompressedOops::_narrow_oop._shift': 'Universe::_narrow_oop._shift',
    'ConstantPool::_source_file_name_index': 'InstanceKlass::_source_file_name_index',
    'GrowableArrayBase::_len': 'GenericGrowableArray::_len',
    'JavaThread::_current_pending_monitor': 'Thread::_current_pending_monitor',
    'JavaThread::_current_waiting_monitor': 'Thread::_current_waiting_monitor',
  },
  aarch64: undefined,
  sourceFileIn: 'class',
  threads: 'linked list',
  roots: 'direct',
  unallocated: { order: 'offset within each class', hasRootFlag: false },
  zgc: { prefix: 'Z', hasForwardingTable: false },
};

const V21: Layout = {
  ...V17,
  requires: [ENTRIES.common, ENTRIES.codeAddresses, ENTRIES.fieldStream, ENTRIES.threadArray],
  renamed: {
    'ConstMethod::_flags': 'ConstMethod::_flags._flags',
    ...Object.fromEntries(
      METHOD_TABLES.map((name) => [`ConstMethod::_has_${name}`, `ConstMethodFlags::_misc_has_${name}`]),
    ),
  },
  frameObject: frameObject(40),
  jni: { ...JNI, globalTag: 2n },
  aarch64: { callerSp: 'x19', nativeClass: 24n },
  numberBias: 1,
  interpretedLocals: 'words from the frame pointer',
  hiddenFlag: 0x1000,
  fields: 'stream',
  threadStatusIn: 'holder',
  zgc: { generationalFlag: 'ZGenerational', prefix: 'X', hasForwardingTable: true },
};

const V25: Layout = {
  ...V21,
  requires: [ENTRIES.common, ENTRIES.codeOffsets, ENTRIES.fieldStream, ENTRIES.threadArray],
  renamed: {
    ...V21.renamed,
    'CompiledMethod::_method': 'nmethod::_method',
    'CompressedKlassPointers::_narrow_klass._base': 'CompressedKlassPointers::_base',
    'CompressedKlassPointers::_narrow_klass._shift': 'CompressedKlassPointers::_shift',
    'CompressedOops::_narrow_oop._base': 'CompressedOops::_base',
    'CompressedOops::_narrow_oop._shift': 'CompressedOops::_shift',
    'JavaThread::_osthread': 'Thread::_osthread',
  },
  sections: {
    start: { plus: 'CodeBlob::_code_offset' },
    end: { plus: 'CodeBlob::_data_offset' },
    verifiedEntry: { plus: 'CodeBlob::_code_offset', plusShort: 'nmethod::_verified_entry_offset' },
    deoptHandler: { plus: 'nmethod::_deopt_handler_offset' },
    deoptHandleHandler: { plus: 'nmethod::_deopt_mh_handler_offset' },
    records: { pointer: 'nmethod::_immutable_data', plus: 'nmethod::_scopes_pcs_offset' },
    recordsEnd: { pointer: 'nmethod::_immutable_data', plus: 'nmethod::_scopes_data_offset' },
    scopes: { pointer: 'nmethod::_immutable_data', plus: 'nmethod::_scopes_data_offset' },
    scopesEnd: { pointer: 'nmethod::_immutable_data', plus: 'nmethod::_immutable_data_size' },
    metadata: { pointer: 'CodeBlob::_mutable_data', plus: 'CodeBlob::_relocation_size' },
    objects: { plus: 'CodeBlob::_data_offset' },
  },
  unallocated: { order: 'declaration', hasRootFlag: true },
  aarch64: { callerSp: 'x19', nativeClass: 16n },
  monitorOwner: 'id',
  monitorQueue: MONITOR_QUEUE,
  zgc: { ...V21.zgc, generationalFlag: 'UseZGC' },
};

/** By Java's major version. */
export const VERSIONS: Record<number, Layout | undefined> = { 11: V11, 17: V17, 21: V21, 25: V25 };

/** What HotSpot does not say about itself: a row for each version. Its own tables give all other offsets. */
import { defineStruct } from '../../api';
import { CONSTANTS, FIELDS, TYPES, type ConstantName, type FieldName, type TypeName } from './vm/names';

/** Only 64-bit JVMs are read. */
export const WORD = 8n;

/** The entries of the JVM's tables on which a version's reading relies. A build that lacks one is refused. */
interface Requirements {
  fields: readonly FieldName[];
  types: readonly TypeName[];
  constants: readonly ConstantName[];
}

const V17 = {
  requires: { fields: FIELDS, types: TYPES, constants: CONSTANTS } as Requirements,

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
    /** How the names of C1's stubs end. */
    c1Suffix: 'Runtime1 stub',
  },
  /** The names of routines within the blobs of stubs. */
  routines: {
    forwardException: ['forward exception', 'unwind_exception Runtime1 stub'],
    /** It runs in the frame of the call stub, and jumps back there. */
    catchException: 'catch_exception',
  },
  /** The descriptions of the interpreter's parts. */
  codelets: {
    methodEntry: /^method entry point \(kind = (zerolocals|native)/,
    intrinsic: /^method entry point \(kind = java_/,
    /** Here the bytecode register may still be a callee's, which in a recursion looks like our own. */
    resuming: /return entry|earlyret|deoptimization entry|exception handling|^method entry/,
  },

  /** The list that names the routines. Its symbol is absent from a stripped JVM. */
  stubListSymbol: 'StubCodeDesc::_list',
  stubDescriptor: defineStruct({ next: 'pointer', group: 'pointer', name: 'string', start: 'pointer', end: 'pointer' }),
  /** The C++ class `frame`. Its `sp` is the one from before a callee extended the frame. */
  frameObject: defineStruct({ pc: ['pointer', 8], fp: ['pointer', 32], sp: ['pointer', 40] }),

  /** Compressed numbers, least significant byte first. A byte below `firstHighByte` is the last. */
  unsigned5: { maxBytes: 5, firstHighByte: 192, radix: 64 },
  /** A byte of a method's line table holds a step in the code above `lineBits` of a step in the lines. */
  lineTable: { end: 0, longPair: 0xff, lineBits: 3 },
};

export type Layout = typeof V17;

/** By Java's major version. */
export const VERSIONS: Record<number, Layout | undefined> = { 17: V17 };

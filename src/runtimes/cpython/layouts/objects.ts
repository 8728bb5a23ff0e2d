/** Where CPython's objects keep their fields, on 64-bit Linux. The rows in versions.ts replace what differs. */
import { defineStruct, type Struct } from '../../../api';

/** The size of what every object begins with. A free-threaded build's is twice this. */
export const PLAIN_HEADER = 16;

/** Where an instance keeps its attributes, if its class has the flag `managedDict`. Offsets are from the object. */
export type ManagedDict =
  | { kind: 'none' }
  /** One pointer to bare values, and one to the dict that replaces them. */
  | { kind: 'two pointers'; values: bigint; dict: bigint }
  /** One pointer to either. An odd one lies one byte before the values. */
  | { kind: 'tagged pointer'; dict: bigint }
  /** The values follow the object for as long as they are valid. */
  | { kind: 'inline'; dict: bigint };

/** Where an object counts the references to it. */
export type References =
  /** In the low `bits` of its first word. No count reaches `limit`, not even that of an immortal object. */
  | { kind: 'one count'; bits: number; limit: bigint }
  /** The thread that made it has a count of its own. The others share one, which lies above some flags. */
  | { kind: 'per thread'; struct: Struct<{ local: 'u32'; shared: 'i64' }>; flagBits: bigint };

const ONE_COUNT: References = { kind: 'one count', bits: 48, limit: 1n << 33n };
const COUNTS_PER_THREAD: References = {
  kind: 'per thread',
  struct: defineStruct({ local: ['u32', 12], shared: ['i64', 16] }),
  flagBits: 2n,
};

export type DictKeys =
  /** The width of an index follows from the table's size, and every entry has a hash. */
  | { kind: 'sized'; struct: Struct<{ size: 'i64'; entryCount: 'i64'; indices: 'inline' }> }
  | {
      kind: 'typed';
      struct: Struct<{ log2Size: 'u8'; log2IndexBytes: 'u8'; kind: 'u8'; entryCount: 'i64'; indices: 'inline' }>;
    };

/** As in 3.12. Each offset is from the end of the header. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- The table is its own type.
export function objectLayout(header: number) {
  const at = (offset: number): number => header + offset;
  return {
    /** `size` is there in objects of variable length only. */
    object: defineStruct({ type: ['pointer', at(-8)], size: ['i64', at(0)] }),
    references: header === PLAIN_HEADER ? ONE_COUNT : COUNTS_PER_THREAD,
    type: defineStruct({
      name: ['pointer', at(8)],
      basicSize: ['i64', at(16)],
      flags: ['i32', at(152)],
      members: ['pointer', at(224)],
      base: ['pointer', at(240)],
      dict: ['pointer', at(248)],
      dictOffset: ['i64', at(272)],
      /** In heap types only. */
      sharedKeys: ['pointer', at(864)],
    }),
    typeFlag: {
      inlineValues: 1 << 2,
      managedDict: 1 << 4,
      immutable: 1 << 8,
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
    managedDict: { kind: 'tagged pointer', dict: -24n } as ManagedDict,
    /** Describes one of a class's `__slots__`. */
    member: defineStruct({ name: ['string', 0], kind: ['i32', 8], offset: ['i64', 16] }, 40),
    memberKind: { object: 16 },

    str: defineStruct({
      length: ['i64', at(0)],
      hash: ['u64', at(8)],
      state: ['u32', at(16)],
      asciiData: ['inline', at(24)],
      compactData: ['inline', at(40)],
      dataPointer: ['pointer', at(40)],
    }),
    strState: { widthShift: 2, widthMask: 7, compact: 1 << 5, ascii: 1 << 6 },
    hashRounds: { perWord: 1, final: 3 },
    bytes: defineStruct({ data: ['inline', at(16)] }),
    bytearray: defineStruct({ data: ['pointer', at(24)] }),
    int: defineStruct({ digits: ['inline', at(8)] }),
    /** An int's `size` is its number of digits: with the int's sign, or shifted past three bits whose value 2 means negative. */
    intSize: 'tagged' as 'signed' | 'tagged',
    digit: { bits: 30, size: 4 },
    float: defineStruct({ value: ['f64', at(0)] }),
    complex: defineStruct({ real: ['f64', at(0)], imaginary: ['f64', at(8)] }),
    tuple: defineStruct({ items: ['inline', at(8)] }),
    list: defineStruct({ items: ['pointer', at(8)] }),
    set: defineStruct({ used: ['i64', at(8)], mask: ['i64', at(16)], table: ['pointer', at(24)] }),
    /** The hash of one that was removed is -1. */
    setEntry: defineStruct({ key: 'pointer', hash: 'i64' }),
    dict: defineStruct({ used: ['i64', at(0)], keys: ['pointer', at(16)], splitValues: ['pointer', at(24)] }),
    dictKeys: {
      kind: 'typed',
      struct: defineStruct({
        log2Size: ['u8', 8],
        log2IndexBytes: ['u8', 9],
        kind: ['u8', 10],
        entryCount: ['i64', 24],
        indices: ['inline', 32],
      }),
    } as DictKeys,
    dictKind: { general: 0 },
    dictEntry: defineStruct({ key: ['pointer', 8], value: ['pointer', 16] }),
    /** In a dict whose keys are all strings. */
    stringDictEntry: defineStruct({ key: ['pointer', 0], value: ['pointer', 8] }),
    /** What precedes the values of a dict with shared keys, in the versions where something does. */
    dictValues: undefined as Struct<{ capacity: 'u8'; isValid: 'u8'; values: 'inline' }> | undefined,
    cell: defineStruct({ content: ['pointer', at(0)] }),
    function: defineStruct({
      globals: ['pointer', at(0)],
      qualifiedName: ['pointer', at(24)],
      code: ['pointer', at(32)],
      closure: ['pointer', at(56)],
    }),
    /** One that is written in C has `self` in the same place. */
    method: defineStruct({ function: ['pointer', at(0)], self: ['pointer', at(8)] }),
    partial: defineStruct({ function: ['pointer', at(0)], args: ['pointer', at(8)] }),
    weakReference: defineStruct({ object: ['pointer', at(0)] }),
    /** `owner` is what `pthread_self` returns in that thread. */
    recursiveLock: defineStruct({ lock: ['pointer', at(0)], owner: ['pointer', at(8)] }),
    module: defineStruct({ dict: ['pointer', at(0)] }),
    exception: defineStruct({ args: ['pointer', at(8)] }),
    range: defineStruct({ start: ['pointer', at(0)], stop: ['pointer', at(8)], step: ['pointer', at(16)] }),
    deque: defineStruct({ firstBlock: ['pointer', at(8)], firstIndex: ['i64', at(24)], maxLength: ['i64', at(48)] }),
    dequeBlock: defineStruct({ items: ['inline', 8], next: ['pointer', 520] }),
    dequeBlockLength: 64,

    ctypesData: defineStruct({ data: ['pointer', at(0)], size: ['i64', at(24)] }),
    ctypesField: defineStruct({ offset: ['i64', at(0)], size: ['i64', at(8)] }),
    /** What `byref` returns. */
    ctypesArgument: defineStruct({ ffiType: ['pointer', at(0)], pointer: ['pointer', at(16)] }),
    ffiType: defineStruct({ kind: ['u16', 10] }),
    ffiKind: { pointer: 14 },

    /** These fields are part of NumPy's binary interface, and the same in its versions 1 and 2. */
    numpyArray: defineStruct({
      data: ['pointer', at(0)],
      rank: ['i32', at(8)],
      shape: ['pointer', at(16)],
      strides: ['pointer', at(24)],
      dtype: ['pointer', at(40)],
    }),
    numpyType: defineStruct({ scalarType: ['pointer', at(0)], code: ['u8', at(9)], byteOrder: ['u8', at(10)] }),
    numpyScalar: defineStruct({ value: ['inline', at(0)] }),
  };
}

export type ObjectLayout = ReturnType<typeof objectLayout>;

/** CPython 3.11 on 64-bit Linux. The binary describes none of this, so it comes from the headers. */

export const SUPPORTED_VERSION = { major: 3, minor: 11 };

export const RUNTIME = { firstInterpreter: 40n };
export const INTERPRETER = { next: 0n, firstThread: 16n };
export const THREAD = { next: 8n, cframe: 56n, osId: 160n, dataStackTop: 304n, dataStackLimit: 312n, rootCFrame: 336n };
/** Lies on the C stack, one for each activation of the evaluation loop. */
export const CFRAME = { currentFrame: 8n, previous: 16n };
export const FRAME = {
  globals: 8n,
  namespace: 24n,
  code: 32n,
  previous: 48n,
  lastInstruction: 56n,
  isEntry: 68n,
  owner: 69n,
  slots: 72n,
};
export const FRAME_OWNER = { thread: 0, generator: 1, frameObject: 2 };

/** From the frame that lies within a generator or a coroutine. */
export const GENERATOR = { state: -5n, executing: 0 };

export const CODE = {
  flags: 48n,
  firstLine: 72n,
  slotNames: 96n,
  slotKinds: 104n,
  file: 112n,
  name: 120n,
  locations: 136n,
  firstTraceable: 168n,
  instructions: 184n,
};
export const CODE_FLAG = { optimized: 0x1 };
export const SLOT_KIND = { cell: 0x40, free: 0x80 };
export const INSTRUCTION_SIZE = 2;

/** `size` is there in objects of variable length only. */
export const OBJECT = { type: 8n, size: 16n, managedValues: -32n, managedDict: -24n };
export const TYPE = { name: 24n, basicSize: 32n, flags: 168n, members: 240n, base: 256n, dictOffset: 288n };
export const HEAP_TYPE = { sharedKeys: 872n };
export const TYPE_FLAG = {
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
};
/** Describes one of a class's `__slots__`. */
export const MEMBER = { name: 0n, kind: 8n, offset: 16n, size: 40 };
export const MEMBER_KIND = { object: 16 };

export const STR = { length: 16n, state: 32n, asciiData: 48n, compactData: 72n, dataPointer: 72n };
export const STR_STATE = { widthShift: 2, widthMask: 7, compact: 1 << 5, ascii: 1 << 6 };
export const BYTES = { data: 32n };
export const BYTEARRAY = { data: 40n };
export const INT = { digits: 24n, digitBits: 30n };
export const FLOAT = { value: 16n };
export const COMPLEX = { real: 16n, imaginary: 24n };
export const TUPLE = { items: 24n };
export const LIST = { items: 24n };
export const SET = { used: 24n, mask: 32n, table: 40n, entrySize: 16, entryHash: 8n, removedHash: -1n };
export const DICT = { used: 16n, keys: 32n, splitValues: 40n };
export const DICT_KEYS = { log2IndexBytes: 9n, kind: 10n, entryCount: 24n, indices: 32n };
export const DICT_KIND = { general: 0 };
export const DICT_ENTRY = { general: { size: 24, key: 8n, value: 16n }, strings: { size: 16, key: 0n, value: 8n } };
export const CELL = { content: 16n };
export const FUNCTION = { qualifiedName: 40n };
export const MODULE = { name: 48n };
export const EXCEPTION = { args: 24n };

/** Those in which a compiler keeps the loop's current frame across calls. */
export const CALLEE_SAVED: Record<string, string[]> = {
  'x86-64': ['rbx', 'rbp', 'r12', 'r13', 'r14', 'r15'],
  aarch64: Array.from({ length: 10 }, (_, index) => `x${19 + index}`),
};

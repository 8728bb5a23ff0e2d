/**
 * LuaJIT 2.1 for x86-64 with 64-bit references (GC64). These are the same in every release from 2022 on; the offsets that do move
 * between releases are read from the VM's instructions, in vm-code.ts.
 */

export const SLOT = 8n;
export const INSTRUCTION = 4n;

/** A tagged value: the complement of the type lies above the address. Anything that has no such tag is a double. */
export const TAG_SHIFT = 47n;
export const ADDRESS_MASK = (1n << TAG_SHIFT) - 1n;
export const TYPE = {
  nil: 0,
  false: 1,
  true: 2,
  lightUserdata: 3,
  string: 4,
  thread: 6,
  prototype: 7,
  function: 8,
  trace: 9,
  cdata: 10,
  table: 11,
  userdata: 12,
  integer: 13,
};

export const OBJECT = { type: 9n };
export const STATE = { global: 16n, base: 32n, maxStack: 48n, stack: 56n, cframe: 80n };
/** A Lua stack has at most 65,500 slots, and some spare ones for errors. */
export const STACK = { maxBytes: 1 << 20, spareBytes: 64 };
export const STRING = { length: 20n, data: 24n };
export const TABLE = { array: 16n, metatable: 32n, nodes: 40n, arraySize: 48n, hashMask: 52n };
export const NODE = { value: 0n, key: 8n, size: 24 };
export const UPVALUE = { location: 32n };
export const FUNCTION = { id: 10n, environment: 16n, bytecode: 32n, upvalues: 40n, cAddress: 40n };
/** Higher ids are those of built-in functions. */
export const FUNCTION_ID = { lua: 0, c: 1 };
/** The bytecode follows. */
export const PROTOTYPE = {
  parameterCount: 10,
  instructionCount: 12,
  constants: 32,
  upvalueCount: 60,
  chunkName: 64,
  firstLine: 72,
  lineCount: 76,
  lines: 80,
  upvalueNames: 88,
  variables: 96,
  size: 104,
};
export const TRACE = { startPc: 72n, codeSize: 84n, code: 88n, stackAdjustment: 102n, root: 108n };
/** From the pointer to the array of traces. */
export const TRACE_ARRAY = { length: 12n };

/** The slots below a Lua frame's base. */
export const FRAME = { link: -8n, function: -16n, continuationPc: -24n, continuation: -32n };
/** The low bits of a link. With the lowest two clear it is a return address, and otherwise holds a distance. */
export const LINK = { c: 1n, continuation: 2n, vararg: 3n, protectedC: 5n, pcall: 6n, mask: 7n, notLuaMask: 3n };
export const CONTINUATION = { ffiCallback: 1n };

/** The native frame of one entry into the VM, from its stack pointer. */
export const CFRAME = { resultCount: 8n, state: 16n, pc: 24n, previous: 32n, size: 80n, flagMask: 3n };
/** In the order of their pushes, which follow the return address. */
export const SAVED_REGISTERS = ['rbp', 'rbx', 'r15', 'r14'];
/** A trace runs this far below the VM's frame, and further by its own adjustment. Two more registers are saved. */
export const TRACE_FRAME = { size: 16n, r12: 0n, r13: -8n };
/** What the interpreter keeps in registers. It parks `base` in `scratch` around calls that need no `lua_State`. */
export const REGISTER = { base: 'rdx', pc: 'rbx', dispatch: 'r14', scratch: 'rbp' };

export const OPCODE = {
  move: 18,
  loadNil: 44,
  getUpvalue: 45,
  getGlobal: 54,
  getField: 57,
  callMultiple: 65,
  tailCall: 68,
  callIterator: 69,
  callNext: 70,
  return: 74,
  return1: 76,
};

type Range = [first: number, last: number];
/** Opcodes that write the slot that operand A names; the last range holds the bit operators of recent releases. */
export const WRITES_SLOT: Range[] = [
  [12, 13],
  [18, 43],
  [45, 45],
  [51, 54],
  [56, 59],
  [89, 95],
];
/** Opcodes that may write every slot from operand A upward. */
export const WRITES_FROM_SLOT: Range[] = [
  [63, 63],
  [65, 73],
  [77, 84],
];
const ARITHMETIC = ['add', 'sub', 'mul', 'div', 'mod'];
const repeated = (name: string, count: number): string[] => Array<string>(count).fill(name);
/** By the first of a run of opcodes: the metamethod that each may call. */
export const METAMETHODS: Record<number, string[]> = {
  0: ['lt', 'lt', 'le', 'le', ...repeated('eq', 8)],
  20: ['unm', 'len', ...ARITHMETIC, ...ARITHMETIC, ...ARITHMETIC, 'pow', 'concat'],
  54: ['index', 'newindex', ...repeated('index', 4), ...repeated('newindex', 5)],
};
/** A name's first byte below this stands for one of a loop's hidden variables, and 0 for the end of the list. */
export const FIRST_NAME_BYTE = 7;

/**
 * Runs of instructions in LuaJIT's VM, by which a stripped binary is mapped. Each is a word in hexadecimal. `*` after
 * a load or a store lets its offset differ, and `?` is any instruction. The VM keeps the base in x19, the pc in x21 and
 * the global state in x22.
 */

/** The version whose VM these are from. */
export const SIGNATURES_VERSION = '2.1';

export const SIGNATURES = {
  /** The handler of the first opcode. */
  start: 'f87b7a60 794006b1 f87c7a61',
  /** In every entry from C: makes room, saves the frame record, and then nine pairs of registers. */
  prologue: 'd10343ff a90c7bfd 910303fd a90b4ff4 ? ? ? ? ? ? ? a9076ffc',
  /** Its last three instructions. */
  epilogue: 'a94c7bfd 910343ff d65f03c0',
  /** Fetches the next bytecode and advances the pc. */
  fetch: 'b84046b0',
  /** The same, up to the load from the table of handlers. */
  dispatch: 'b84046b0 8b300ec9 d3483e1b f9400128*',
  /** Keeps the caller's base in x17 while the callee's frame is made. */
  parkBase: 'aa1303f1',
  /** Checks that a frame holds a function, and stores its link. */
  checkCallee: 'f85f0262 936ffc4f ? ? ? f81f8275',
  storeLink: 'f81f8275 f9401055',
  loadCalleePc: 'f9401055',
  /** After a branch, where it may lead into a trace. */
  loadTraceNumber: '785fe39c',
  /** For `__index` and `__newindex`: keeps the caller's base, less 2, in x9. The link is made from that. */
  callIndexer: 'd1000a69 f94016f3',
  makeIndexerLink: 'cb090275',
  /** For the other metamethods: makes the link, and then takes the base from x0. */
  callOperator: '91000935 aa0003f3 ? ?',
  /** A return of any number of results keeps the base, less 16, in x2, and then takes the caller's from x3. */
  returnMany: 'b85fc2b0 f1002389 d1004262',
  returnManyEnd: 'aa0303f3',
  /** One of at most one result lowers the base at once. */
  returnFew: 'cb1b0c73',
  /** Loads the link of `pcall`, whose base is in x17, and then makes that base current. */
  returnToPcall: 'f85f8235 ? aa1103f3',
  /** Keeps a metamethod's base in x3, lowers the base, and loads the caller's pc. */
  returnFromMetamethod: 'aa1303e3 aa1103f3 ? ? f85e8075',
  /** Gives the thread its outer base back. */
  returnToC: 'f90012f1 b9802be1',
  /** The last of the cases that follow the epilogue. */
  returnToCEnd: 'f94016f3 b9802be1 ?',
  /** Its last load is from the table of plain handlers, which hooks and the recorder do not replace. */
  redispatch: 'b85fc2b0 8b300ec9 ? f9400128*',
  /** Loads the hook mask and the count, counts down, and calls the function that runs the hooks. */
  callHooks: '394002ca* b94002cb* ? 721e055f ? 5100056b ? ? ? aa1703e0 f90012f3 aa1503e1 ?',
  findTrace: 'f94002c0* ? f87c781c',
  enterTrace: 'd10043ff d61f0360',
  exitHandler: 'd10803ff 6d0007e0',
  /** Loads the running thread and the trace's base, and stores the state of the VM. */
  readTraceState: 'f94002d7* ? f94002d3* ? ? b90002c3*',
  /** The end of the exit handler. A trace that ends in the interpreter jumps to the instruction after it. */
  leaveTrace: '927ef43f f94007f5 f9000bf7 ?',
  /** The small functions that have no frame follow it, up to the prologue of FFI callbacks. */
  helpers: '4b0003e1 aa1703e0 ?',
  /** The function after the VM, through which the interpreter calls C for the FFI. */
  ffiCall: 'a9be4ff4 a9017bfd',
  ffiReturn: 'a8c24ff4 d65f03c0',
};

const ANY_OFFSET = 0xffc003ff;

/** From one index in a list of instructions up to another. */
export interface Run {
  start: number;
  end: number;
}

export function findAll(signature: string, words: Uint32Array): Run[] {
  const pattern = signature.split(' ').map((token) => ({
    mask: token === '?' ? 0 : token.endsWith('*') ? ANY_OFFSET : -1,
    value: token === '?' ? 0 : parseInt(token, 16),
  }));
  const runs: Run[] = [];
  for (let start = 0; start + pattern.length <= words.length; start++) {
    if (pattern.every(({ mask, value }, index) => ((words[start + index] ?? 0) & mask) >>> 0 === value))
      runs.push({ start, end: start + pattern.length });
  }
  return runs;
}

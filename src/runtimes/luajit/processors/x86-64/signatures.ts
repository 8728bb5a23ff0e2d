/**
 * Runs of instructions in LuaJIT's VM, by which a stripped binary is mapped. The VM is written in assembly, so no
 * compiler or option changes them. `|` separates instructions, `??` is any byte, and `@` a 32-bit operand to be read.
 */

/** The version whose VM these are from. Nothing else in a stripped binary tells the version for sure. */
export const SIGNATURES_VERSION = '2.1';

const PUSHES = '53 | 41 57 | 41 56 | 48 83 ec 28';
const FETCH = '8b 03 | 0f b6 cc | 0f b6 e8 | 48 83 c3 04';

export const SIGNATURES = {
  /** The handler of the first opcode. */
  start: '4c 8b 1c ca | 48 8b 2c c2 | 4c 89 d9 | 48 89 e8 | 49 c1 fb 2f | 48 c1 fd 2f',
  /** Four pushes and `sub rsp`, in every entry from C. */
  prologue: `55 | ${PUSHES}`,
  /** An FFI callback's stub has pushed rbp already. The operand leads from the global state to the dispatch table. */
  callbackPrologue: `${PUSHES} | 4c 8d b5 @`,
  /** `add rsp` and four pops, up to the first byte of the return or jump. */
  epilogue: '48 83 c4 28 | 41 5e | 41 5f | 5b | 5d | ??',
  /** Fetches the next bytecode and advances the pc. */
  fetch: FETCH,
  dispatch: 'c1 e8 10 | 41 ff 24 ee',
  /** The same for a function's header, with the pc loaded just before. */
  fetchHeader: '8b 0b | 0f b6 e9 | 0f b6 cd | 48 83 c3 04',
  /** Moves the pc to a jump's target. */
  branch: '48 8d 9c 83 00 00 fe ff',
  /** After a branch, where it may lead into a trace. */
  loadTraceNumber: '0f b7 43 fe',
  /** Stores the link of a frame whose base is already current, and loads the callee's pc. */
  call: '48 89 5a f8 | 48 8b 5d 20',
  /** Lowers the base to the caller's. */
  returnToLua: '48 f7 d9 | 48 8d 54 ca f0',
  /** Flips the link's lowest bit, and tests for a return to C. */
  testLink: '48 83 f3 01 | f7 c3 03 00 00 00 | 75 ?? | 41 c7 86',
  /** Turns the link into the base to return to, which then stays in the pc's register. */
  returnToC: '48 83 e3 f8 | 48 29 d3 | 48 f7 db | 83 e8 01',
  returnToCEnd: '48 8b 55 28 | eb ??',
  /** Tests for a return to `pcall`, and lowers the base to that function's. */
  returnToPcall: 'f7 c3 04 00 00 00 | 0f 84 ?? ?? ?? ?? | 48 83 e3 f8 | 48 29 da',
  /** Parks a metamethod's base, lowers it to the caller's, and loads the caller's pc. */
  returnFromMetamethod:
    '48 01 d1 | 48 83 e3 f8 | 48 89 d5 | 48 29 da | 48 c7 44 c1 f8 ff ff ff ff | 48 89 c8 | 48 8b 5d e8',
  /** Its operand leads to the table of plain handlers, which hooks and the recorder do not replace. */
  redispatch: '0f b7 43 fe | 41 ff a4 ee @',
  /** Tests the hook mask, counts down, and calls the function that runs the hooks. */
  callHooks:
    '41 0f b6 86 @ | a8 10 | 75 ?? | a8 0c | 74 ?? | 41 ff 8e @ | 74 ?? | a8 04 | 74 ?? | ' +
    '48 8b 6c 24 10 | 48 89 55 20 | 48 89 de | 48 89 ef | e8 @',
  /** A subroutine that takes its return address off the stack, and puts it back. */
  collectStart: '5d | 48 89 2c 24',
  collectEnd: '48 8b 2c 24 | 55 | c3',
  findTrace: '49 8b 8e @ | 48 8b 04 c1 | 48 8b 40 58',
  enterTrace: '48 83 ec 10 | 4c 89 64 24 10 | 4c 89 6c 24 08 | ff e0',
  exitHandler: '41 55 | 41 54 | 41 53 | 41 52',
  readTraceNumber: '4c 89 75 f0 | 41 8b 8e @',
  readTraceState: '49 8b ae @ | 49 8b 96 @',
  /** Where a trace that ends in the interpreter jumps to; the exit handler joins at the second instruction. */
  leaveTrace: '48 8d 4c 24 10 | 4c 8b 69 f8 | 4c 8b 21 | 48 89 cc | ??',
  /** The first of the small functions that have no frame, which run up to the callback's prologue. */
  helpers: 'f7 de | e8 ?? ?? ?? ?? | ??',
  /** The function after the VM, through which the interpreter calls C for the FFI. */
  ffiCall: '55 | 48 89 e5 | 53 | 48 89 fb',
  ffiReturn: '48 8b 5d f8 | c9 | c3',
};

export interface Match {
  /** The address of each instruction. */
  at: bigint[];
  start: bigint;
  end: bigint;
  operands: bigint[];
}

/** Every match in some code, by address. */
export function findAll(signature: string, code: Buffer, address: bigint): Match[] {
  const starts: number[] = [];
  const operands: number[] = [];
  const bytes: (number | undefined)[] = [];
  for (const token of `| ${signature}`.split(' ')) {
    if (token === '|') starts.push(bytes.length);
    else if (token === '@') operands.push(bytes.push(...Array<undefined>(4).fill(undefined)) - 4);
    else bytes.push(token === '??' ? undefined : parseInt(token, 16));
  }
  const wildcard = bytes.indexOf(undefined);
  const prefix = Buffer.from(bytes.slice(0, wildcard < 0 ? undefined : wildcard) as number[]);

  const matches: Match[] = [];
  for (let at = code.indexOf(prefix); at >= 0 && at + bytes.length <= code.length; at = code.indexOf(prefix, at + 1)) {
    if (!bytes.every((byte, index) => byte === undefined || code[at + index] === byte)) continue;
    const start = address + BigInt(at);
    matches.push({
      at: starts.map((offset) => start + BigInt(offset)),
      start,
      end: start + BigInt(bytes.length),
      operands: operands.map((offset) => BigInt(code.readInt32LE(at + offset))),
    });
  }
  return matches;
}

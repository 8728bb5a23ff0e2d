/** The bytecode of each version. The rest of the built-in knows an opcode only by its name in Lua's source. */

export interface Instruction {
  opcode: string;
  a: number;
  b: number;
  c: number;
  bx: number;
  /** For a lookup in a table, whether `c` is the index of a constant, and not a register. */
  hasConstantKey: boolean;
  /** For a jump or the end of a loop, the distance from the next instruction. */
  jump?: number;
}

export type Decoder = (word: number) => Instruction;

const bits = (word: number, low: number, count: number): number => (word >>> low) & ((1 << count) - 1);
const words = (text: string): string[] => text.trim().split(/\s+/);

/** Up to 5.3. `jumps` are the opcodes that have a distance. */
function withSixBits(names: string[], jumps: string[]): Decoder {
  return (word) => {
    const [opcode = '', bx] = [names[bits(word, 0, 6)], bits(word, 14, 18)];
    const jump = jumps.includes(opcode) ? bx - (2 ** 17 - 1) : undefined;
    const [a, b, c] = [bits(word, 6, 8), bits(word, 23, 9), bits(word, 14, 8)];
    return { opcode, a, b, c, bx, hasConstantKey: bits(word, 22, 1) === 1, jump };
  };
}

/** From 5.4. `constantKeys` are the lookups whose key needs no flag to be a constant. */
function withSevenBits(names: string[], constantKeys: string[]): Decoder {
  return (word) => {
    const [opcode = '', bx] = [names[bits(word, 0, 7)], bits(word, 15, 17)];
    const hasConstantKey = constantKeys.includes(opcode) || (opcode === 'SELF' && bits(word, 15, 1) === 1);
    const instruction = { opcode, a: bits(word, 7, 8), b: bits(word, 16, 8), c: bits(word, 24, 8), bx, hasConstantKey };
    if (opcode === 'JMP') return { ...instruction, jump: bits(word, 7, 25) - (2 ** 24 - 1) };
    if (opcode === 'FORLOOP' || opcode === 'TFORLOOP') return { ...instruction, jump: -bx };
    if (opcode === 'FORPREP') return { ...instruction, jump: bx + 1 };
    return instruction;
  };
}

const LOOP_JUMPS = ['JMP', 'FORLOOP', 'FORPREP', 'TFORLOOP'];
const CONTROL = 'JMP EQ LT LE TEST TESTSET CALL TAILCALL RETURN FORLOOP FORPREP';
const LOADS_5_2 = `MOVE LOADK LOADKX LOADBOOL LOADNIL GETUPVAL GETTABUP GETTABLE SETTABUP SETUPVAL SETTABLE NEWTABLE SELF`;
const REST_5_2 = `${CONTROL} TFORCALL TFORLOOP SETLIST CLOSURE VARARG EXTRAARG`;
/** The operators that have metamethods, in the order in which 5.3 and later number both. */
export const OPERATORS = words('ADD SUB MUL MOD POW DIV IDIV BAND BOR BXOR SHL SHR');
const UP_TO_VARARG_5_4 = `
  MOVE LOADI LOADF LOADK LOADKX LOADFALSE LFALSESKIP LOADTRUE LOADNIL GETUPVAL SETUPVAL GETTABUP GETTABLE GETI GETFIELD
  SETTABUP SETTABLE SETI SETFIELD NEWTABLE SELF ADDI ADDK SUBK MULK MODK POWK DIVK IDIVK BANDK BORK BXORK SHIFTI SHIFTI
  ${OPERATORS.join(' ')} MMBIN MMBINI MMBINK UNM BNOT NOT LEN CONCAT CLOSE TBC JMP EQ LT LE EQK EQI LTI LEI GTI GEI TEST
  TESTSET CALL TAILCALL RETURN RETURN0 RETURN1 FORLOOP FORPREP TFORPREP TFORCALL TFORLOOP SETLIST CLOSURE VARARG`;

/** Its TFORLOOP calls the iterator, and so has the name that later versions give that. Its LOADNIL ends at `b`. */
const plain5_1 = withSixBits(
  words(`MOVE LOADK LOADBOOL LOADNIL GETUPVAL GETGLOBAL GETTABLE SETGLOBAL SETUPVAL SETTABLE NEWTABLE SELF
    ADD SUB MUL DIV MOD POW UNM NOT LEN CONCAT ${CONTROL} TFORCALL SETLIST CLOSE CLOSURE VARARG`),
  LOOP_JUMPS,
);

export const DECODERS = {
  '5.1': (word) => {
    const instruction = plain5_1(word);
    return instruction.opcode === 'LOADNIL' ? { ...instruction, b: instruction.b - instruction.a } : instruction;
  },
  '5.2': withSixBits(words(`${LOADS_5_2} ADD SUB MUL DIV MOD POW UNM NOT LEN CONCAT ${REST_5_2}`), LOOP_JUMPS),
  '5.3': withSixBits(words(`${LOADS_5_2} ${OPERATORS.join(' ')} UNM BNOT NOT LEN CONCAT ${REST_5_2}`), LOOP_JUMPS),
  '5.4': withSevenBits(words(`${UP_TO_VARARG_5_4} VARARGPREP EXTRAARG`), ['GETTABUP', 'GETFIELD']),
  '5.5': withSevenBits(words(`${UP_TO_VARARG_5_4} GETVARG ERRNNIL VARARGPREP EXTRAARG`), [
    'GETTABUP',
    'GETFIELD',
    'SELF',
  ]),
} satisfies Record<string, Decoder>;

export const isCall = ({ opcode }: Instruction): boolean => opcode === 'CALL' || opcode === 'TAILCALL';

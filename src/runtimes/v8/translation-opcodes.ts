/** The opcodes of V8's recipes for deoptimization, for the rows in versions.ts. */

/** All but a literal are in a stack slot. */
export type ValueKind = 'literal' | 'tagged' | 'int32' | 'uint32' | 'double' | 'boolean';

/** What a step of a translation does. An `object` and a `concatenation` are followed by their parts. */
export type StepRole =
  ValueKind | 'begin' | 'interpretedFrame' | 'builtinFrame' | 'otherFrame' | 'object' | 'concatenation' | 'other';

export interface TranslationLayout {
  /** The last opcode, which repeats as many steps of an earlier translation as its operand says. */
  repeat: number;
  /** One that is left out has one operand, and gives a value that cannot be read. */
  opcodes: Record<number, { role: StepRole; operands: number } | undefined>;
}

export const TRANSLATION_11_3: TranslationLayout = {
  repeat: 35,
  opcodes: {
    1: { role: 'other', operands: 0 },
    2: { role: 'begin', operands: 3 },
    3: { role: 'begin', operands: 3 },
    5: { role: 'boolean', operands: 1 },
    6: { role: 'otherFrame', operands: 3 },
    7: { role: 'object', operands: 1 },
    8: { role: 'otherFrame', operands: 3 },
    10: { role: 'double', operands: 1 },
    14: { role: 'otherFrame', operands: 2 },
    16: { role: 'int32', operands: 1 },
    23: { role: 'interpretedFrame', operands: 5 },
    24: { role: 'interpretedFrame', operands: 3 },
    25: { role: 'builtinFrame', operands: 3 },
    26: { role: 'builtinFrame', operands: 3 },
    27: { role: 'otherFrame', operands: 4 },
    28: { role: 'other', operands: 0 },
    29: { role: 'literal', operands: 1 },
    31: { role: 'tagged', operands: 1 },
    33: { role: 'uint32', operands: 1 },
    34: { role: 'other', operands: 2 },
  },
};

export const TRANSLATION_12_4: TranslationLayout = {
  repeat: 39,
  opcodes: {
    0: { role: 'interpretedFrame', operands: 5 },
    1: { role: 'interpretedFrame', operands: 3 },
    2: { role: 'builtinFrame', operands: 3 },
    3: { role: 'builtinFrame', operands: 3 },
    4: { role: 'otherFrame', operands: 2 },
    5: { role: 'otherFrame', operands: 1 },
    6: { role: 'otherFrame', operands: 3 },
    7: { role: 'otherFrame', operands: 4 },
    8: { role: 'otherFrame', operands: 3 },
    9: { role: 'otherFrame', operands: 2 },
    11: { role: 'other', operands: 0 },
    12: { role: 'begin', operands: 3 },
    13: { role: 'begin', operands: 3 },
    15: { role: 'boolean', operands: 1 },
    16: { role: 'object', operands: 1 },
    18: { role: 'double', operands: 1 },
    25: { role: 'int32', operands: 1 },
    32: { role: 'other', operands: 0 },
    33: { role: 'literal', operands: 1 },
    35: { role: 'tagged', operands: 1 },
    37: { role: 'uint32', operands: 1 },
    38: { role: 'other', operands: 2 },
  },
};

export const TRANSLATION_13_6: TranslationLayout = {
  repeat: 44,
  opcodes: {
    0: { role: 'interpretedFrame', operands: 6 },
    1: { role: 'interpretedFrame', operands: 4 },
    2: { role: 'builtinFrame', operands: 3 },
    3: { role: 'builtinFrame', operands: 3 },
    4: { role: 'otherFrame', operands: 2 },
    5: { role: 'otherFrame', operands: 1 },
    6: { role: 'otherFrame', operands: 3 },
    7: { role: 'otherFrame', operands: 4 },
    8: { role: 'otherFrame', operands: 3 },
    9: { role: 'otherFrame', operands: 3 },
    10: { role: 'otherFrame', operands: 3 },
    12: { role: 'other', operands: 0 },
    13: { role: 'other', operands: 0 },
    14: { role: 'begin', operands: 3 },
    15: { role: 'begin', operands: 3 },
    17: { role: 'boolean', operands: 1 },
    18: { role: 'object', operands: 1 },
    19: { role: 'concatenation', operands: 0 },
    21: { role: 'double', operands: 1 },
    30: { role: 'int32', operands: 1 },
    37: { role: 'other', operands: 0 },
    38: { role: 'literal', operands: 1 },
    40: { role: 'tagged', operands: 1 },
    42: { role: 'uint32', operands: 1 },
    43: { role: 'other', operands: 2 },
  },
};

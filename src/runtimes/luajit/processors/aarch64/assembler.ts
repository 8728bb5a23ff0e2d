/** Encodes the few AArch64 instructions that the agent needs. Registers go by their numbers, and are whole unless the name says otherwise. */

/** An instruction; one that refers to a label; `name:`, which is a label; or data. */
export type Line = number | Reference | `${string}:` | Buffer;

interface Reference {
  label: string;
  /** Gives the instruction, for the label's distance from it. */
  encode(distance: number): number;
}

type Offset = bigint | number;

/** As a value. As the base of an address, and in `add`, the number means the stack pointer. */
export const ZERO = 31;
const CONDITIONS = { eq: 0, ne: 1, lo: 3, vs: 6, hi: 8, ls: 9 };

/** A number that must fit an instruction's field, once it is divided by the unit. */
function field(value: Offset, bits: number, { unit = 1, isSigned = false } = {}): number {
  const units = Number(value) / unit;
  const lowest = isSigned ? -(2 ** (bits - 1)) : 0;
  if (!Number.isInteger(units) || units < lowest || units >= lowest + 2 ** bits)
    throw new Error(`The agent's code has no instruction for the operand ${value}.`);
  return units & (2 ** bits - 1);
}

const atOffset =
  (opcode: number, unit: number) =>
  (value: number, base: number, offset: Offset = 0) =>
    opcode | (field(offset, 12, { unit }) << 10) | (base << 5) | value;
const atSignedOffset = (opcode: number) => (value: number, base: number, offset: number) =>
  opcode | (field(offset, 9, { isSigned: true }) << 12) | (base << 5) | value;
const ofRegisters = (opcode: number) => (result: number, left: number, right: number) =>
  opcode | (right << 16) | (left << 5) | result;
const ofRegister = (opcode: number) => (result: number, from: number) => opcode | (from << 5) | result;
const toLabel = (opcode: number, label: string): Reference => ({
  label,
  encode: (distance) => opcode | (field(distance, 19, { unit: 4, isSigned: true }) << 5),
});

export const load = atOffset(0xf9400000, 8);
export const loadWord = atOffset(0xb9400000, 4);
export const loadSignedWord = atOffset(0xb9800000, 4);
export const loadByte = atOffset(0x39400000, 1);
export const store = atOffset(0xf9000000, 8);
export const storeWord = atOffset(0xb9000000, 4);
export const storeByte = atOffset(0x39000000, 1);
export const storeDouble = atOffset(0xfd000000, 8);
export const loadBelow = atSignedOffset(0xf8400000);
export const loadWordBelow = atSignedOffset(0xb8400000);
/** These then add the offset to the base. */
export const loadAndAdvance = atSignedOffset(0xf8400400);
export const loadDoubleAndAdvance = atSignedOffset(0xfc400400);
export const storeAndAdvance = atSignedOffset(0xf8000400);
/** From an array, by an index in a register. */
export const loadElement = ofRegisters(0xf8607800);
export const loadByteElement = ofRegisters(0x38606800);
export const loadLabel = (value: number, label: string): Line => toLabel(0x58000000 | value, label);

export const add = atOffset(0x91000000, 1);
export const addPages = atOffset(0x91400000, 4096);
export const subtract = ofRegisters(0xcb000000);
export const or = ofRegisters(0xaa000000);
export const xor = ofRegisters(0xca000000);
export const andNot = ofRegisters(0x8a200000);
export const move = (result: number, from: number): number => or(result, ZERO, from);
export const constant = (result: number, value: number): number =>
  value < 0 ? 0x92800000 | (field(~value, 16) << 5) | result : 0xd2800000 | (field(value, 16) << 5) | result;
export const extractBits = (result: number, from: number, low: number, count: number): number =>
  0xd3400000 | (low << 16) | ((low + count - 1) << 10) | (from << 5) | result;
export const toInteger = ofRegister(0x9e780000);
export const toDouble = ofRegister(0x9e620000);
export const addressOf = (result: number, label: string): Line => ({
  label,
  encode: (distance) =>
    0x10000000 | ((distance & 3) << 29) | (field(distance >> 2, 19, { isSigned: true }) << 5) | result,
});

export const compare = (left: number, right: number): number => ofRegisters(0xeb000000)(ZERO, left, right);
export const compareWith = (left: number, value: number): number =>
  value < 4096 ? atOffset(0xf1000000, 1)(ZERO, left, value) : atOffset(0xf1400000, 4096)(ZERO, left, value);
export const compareDoubles = (left: number, right: number): number => ofRegisters(0x1e602000)(0, left, right);
export const testBits = (left: number, right: number): number => ofRegisters(0xea000000)(ZERO, left, right);

export const branchIf = (condition: keyof typeof CONDITIONS, label: string): Line =>
  toLabel(0x54000000 | CONDITIONS[condition], label);
export const branchIfZero = (value: number, label: string): Line => toLabel(0xb4000000 | value, label);
export const branchUnlessZero = (value: number, label: string): Line => toLabel(0xb5000000 | value, label);
export const jumpTo = (address: number): number => 0xd61f0000 | (address << 5);
export const callAt = (address: number): number => 0xd63f0000 | (address << 5);
export const RETURN = 0xd65f03c0;
export const SYSTEM_CALL = 0xd4000001;
/** `stp x19, x30, [sp, #-16]!`, and its opposite. */
export const PUSH_X19_AND_LINK = 0xa9bf7bf3;
export const POP_X19_AND_LINK = 0xa8c17bf3;

export const pointer = (value: bigint): Line => Buffer.from(BigUint64Array.of(value).buffer);
export const text = (value: string): Line => Buffer.from(`${value}\0`);

/** Each section lies at an offset, in rising order. `labels` has the offsets of those outside, and gets the rest. */
export function assemble(size: number, sections: [offset: number, Line[]][], labels: Record<string, number>): Buffer {
  const code = Buffer.alloc(size);
  const references = new Map<number, Reference>();
  let at = 0;
  for (const [offset, lines] of sections) {
    if (at > offset) throw new Error(`The agent's code runs past offset ${offset}.`);
    at = offset;
    for (const line of lines) {
      if (typeof line === 'string') labels[line.slice(0, -1)] = at;
      else if (typeof line === 'number') at = code.writeUInt32LE(line >>> 0, at);
      else if ('label' in line) references.set((at += 4) - 4, line);
      else at += line.copy(code, at);
    }
  }
  for (const [from, reference] of references) {
    const to = labels[reference.label];
    if (to === undefined) throw new Error(`The agent's code has no label ${reference.label}.`);
    code.writeUInt32LE(reference.encode(to - from) >>> 0, from);
  }
  return code;
}

/** What an instruction does, in terms that are the same for every processor. */

export type Expression =
  | { kind: 'unknown' }
  | { kind: 'constant'; value: bigint }
  | { kind: 'register'; name: string }
  | { kind: 'add' | 'subtract' | 'and'; left: Expression; right: Expression }
  | { kind: 'shiftLeft'; operand: Expression; bits: number }
  | { kind: 'extend'; operand: Expression; bits: number; signed: boolean }
  | { kind: 'load'; address: Expression; size: number };

/** An instruction's effects happen in order. */
export type Effect =
  | { kind: 'set'; register: string; value: Expression }
  | { kind: 'store'; address: Expression; size: number; value: Expression; pushed?: boolean };

export type Control =
  /** `stop` is a trap, or anything else after which the way is unknown. */
  | { kind: 'next' | 'stop' }
  | { kind: 'jump'; target: bigint }
  | { kind: 'branch'; target: bigint; takenIf?: 'equal' | 'different' }
  | { kind: 'call'; target?: bigint; name?: string; through?: string }
  | { kind: 'return'; to: Expression }
  /** `linked` marks a jump through a pointer at a fixed address, as linkers make between functions. */
  | { kind: 'indirect'; to: Expression; linked?: boolean };

export interface Meaning {
  effects: Effect[];
  control: Control;
  /** Two registers that it compares, for a branch that follows at once. */
  compares?: [string, string];
  /** It does nothing, and compilers align code with it. */
  padding?: boolean;
}

/** An instruction as gdb or objdump prints it. */
export interface Decoded {
  address: bigint;
  length: number;
  text: string;
}

export interface Instruction extends Meaning {
  address: bigint;
  /** The address after it. */
  end: bigint;
}

/** A processor and its calling convention. */
export interface InstructionSet {
  /** The registers that are tracked. */
  registers: readonly string[];
  sp: string;
  fp: string;
  /** Where a call leaves its return address; absent if it pushes it. */
  link?: string;
  /**
   * The ways to save the frame pointer and set it, in hex. Absent where that need not happen right below the return
   * address, so that a frame pointer does not give the caller's stack pointer.
   */
  framePointerSetups?: readonly string[];
  calleeSaved: readonly string[];
  arguments: readonly string[];
  /** The lengths that a call can have, the likeliest first. */
  callLengths: readonly number[];
  /** The lengths that an instruction which releases stack can have. */
  releaseLengths: readonly number[];
  /** The length of a comparison of two registers. */
  compareLength: number;
  /** What the address of every instruction is a multiple of. */
  alignment: bigint;
  /** The code by which Linux returns from a signal handler, in hex, an instruction each. */
  signalReturn: readonly [string, string];
  understand(instruction: Decoded): Meaning;
}

/** Holds a value between two effects of one instruction. */
export const SCRATCH = 'scratch';

export const UNKNOWN: Expression = { kind: 'unknown' };
export const NEXT: Control = { kind: 'next' };
export const STOP: Meaning = { effects: [], control: { kind: 'stop' } };
export const PADDING: Meaning = { effects: [], control: NEXT, padding: true };

export const number = (value: bigint | number): Expression => ({ kind: 'constant', value: BigInt(value) });
export const register = (name: string): Expression => ({ kind: 'register', name });
export const sum = (left: Expression, right: Expression): Expression => ({ kind: 'add', left, right });
export const load = (address: Expression, size: number): Expression => ({ kind: 'load', address, size });
export const shifted = (operand: Expression, bits: number): Expression =>
  bits === 0 ? operand : { kind: 'shiftLeft', operand, bits };
export const extended = (operand: Expression, bits: number, signed = false): Expression =>
  bits >= 64 ? operand : { kind: 'extend', operand, bits, signed };

export const set = (name: string, value: Expression): Effect => ({ kind: 'set', register: name, value });
export const forget = (name: string): Effect => set(name, UNKNOWN);
export const store = (address: Expression, size: number, value: Expression): Effect => ({
  kind: 'store',
  address,
  size,
  value,
});
/** A store whose place or extent is not known. */
export const STRAY_STORE = store(UNKNOWN, 1, UNKNOWN);

export const plain = (...effects: Effect[]): Meaning => ({ effects, control: NEXT });
export const transfer = (control: Control, ...effects: Effect[]): Meaning => ({ effects, control });

/** Splits at the commas that are outside brackets. */
export function splitOperands(text: string): string[] {
  return (text.match(/(?:\([^)]*\)|\[[^\]]*\]|\{[^}]*\}|[^,])+/g) ?? []).map((operand) => operand.trim());
}

/** The address in a branch's operand, which gdb prints with `0x` and objdump may print without. */
export function branchTarget(operand: string | undefined): bigint | undefined {
  const digits = /^(?:0x)?([0-9a-f]+)$/.exec(operand ?? '')?.[1];
  return digits === undefined ? undefined : BigInt(`0x${digits}`);
}

/** Parts an instruction's text from the symbol that is printed after an address. */
export function splitSymbol(text: string): { code: string; name?: string } {
  const at = text.indexOf(' <');
  return at < 0 ? { code: text.trim() } : { code: text.slice(0, at).trim(), name: text.slice(at + 2, -1) };
}

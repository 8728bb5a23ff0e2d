/** Decodes the few kinds of AArch64 instruction by which generated code calls, branches and keeps its frame. */
import { attempt, type Target } from '../api';

export const INSTRUCTION = 4n;
export const FP = 29;
export const LR = 30;
/** As the base of an address, and in additions. Elsewhere the number means zero. */
export const SP = 31;

/** A load or a store at a constant distance from a register. */
export interface Access {
  isLoad: boolean;
  /** The whole general registers that it moves, in the order of their addresses. Empty for any other kind. */
  registers: number[];
  base: number;
  offset: number;
  /** What it adds to the base register. */
  writeBack: number;
}

export interface Branch {
  kind: 'call' | 'jump' | 'conditional' | 'return';
  /** From the instruction itself, in bytes. Absent if a register holds the target. */
  distance?: number;
}

const PRE_INDEX = 3;
const POST_INDEX = 1;

export const bits = (word: number, low: number, count: number): number => (word >>> low) & ((1 << count) - 1);
const signed = (word: number, low: number, count: number): number => (word << (32 - low - count)) >> (32 - count);
export const matches = (word: number, mask: number, value: number): boolean => (word & mask) >>> 0 === value;

/** Unreadable memory reads as zero, which is no instruction. */
export function instructionAt(target: Target, address: bigint): number {
  return address % INSTRUCTION === 0n ? (attempt(() => target.readU32(address)) ?? 0) : 0;
}

export function branchOf(word: number): Branch | undefined {
  if (matches(word, 0x7c000000, 0x14000000))
    return { kind: word >>> 31 ? 'call' : 'jump', distance: signed(word, 0, 26) * 4 };
  // `b.cond`, and `cbz` or `cbnz`
  if (matches(word, 0xff000000, 0x54000000) || matches(word, 0x7e000000, 0x34000000))
    return { kind: 'conditional', distance: signed(word, 5, 19) * 4 };
  // `tbz` or `tbnz`
  if (matches(word, 0x7e000000, 0x36000000)) return { kind: 'conditional', distance: signed(word, 5, 14) * 4 };
  // `br`, `blr` and `ret`, also in the forms that check a signature
  const kind = matches(word, 0xfe9f0000, 0xd61f0000)
    ? (['jump', 'call', 'return'] as const)[bits(word, 21, 2)]
    : undefined;
  return kind && { kind };
}

export function accessOf(word: number): Access | undefined {
  const [first, base, isVector] = [bits(word, 0, 5), bits(word, 5, 5), bits(word, 26, 1) === 1];
  const size = word >>> 30;
  const indexed = (mode: number, distance: number): Pick<Access, 'base' | 'offset' | 'writeBack'> => ({
    base,
    offset: mode === POST_INDEX ? 0 : distance,
    writeBack: mode === POST_INDEX || mode === PRE_INDEX ? distance : 0,
  });
  if (matches(word, 0x3a000000, 0x28000000)) {
    const width = isVector ? 4 << size : size === 2 ? 8 : 4;
    const registers = !isVector && width === 8 ? [first, bits(word, 10, 5)] : [];
    return { isLoad: bits(word, 22, 1) === 1, registers, ...indexed(bits(word, 23, 2), signed(word, 15, 7) * width) };
  }
  const operation = bits(word, 22, 2);
  const single = {
    isLoad: isVector ? operation % 2 === 1 : operation > 0,
    registers: !isVector && size === 3 && operation < 2 ? [first] : [],
  };
  if (matches(word, 0x3b200000, 0x38000000)) return { ...single, ...indexed(bits(word, 10, 2), signed(word, 12, 9)) };
  if (!matches(word, 0x3b000000, 0x39000000)) return undefined;
  return { ...single, ...indexed(0, bits(word, 10, 12) << (isVector && operation > 1 ? 4 : size)) };
}

/** `add` or `sub` of a constant to a whole register. A `mov` to or from the stack pointer is one too. */
export function additionOf(word: number): { to: number; from: number; amount: number } | undefined {
  if (!matches(word, 0xbf800000, 0x91000000)) return undefined;
  const amount = bits(word, 10, 12) << (bits(word, 22, 1) * 12);
  return { to: bits(word, 0, 5), from: bits(word, 5, 5), amount: bits(word, 30, 1) ? -amount : amount };
}

/** The register to which an arithmetic or logical instruction writes. It is `SP` only for the stack pointer. */
export function resultOf(word: number): number | undefined {
  const isWithConstant = matches(word, 0x1c000000, 0x10000000);
  // A conditional comparison has its flags where the others name their result.
  if ((!isWithConstant && !matches(word, 0x0e000000, 0x0a000000)) || matches(word, 0x1fe00000, 0x1a400000))
    return undefined;
  const result = bits(word, 0, 5);
  const mayWriteSp =
    matches(word, 0x3f800000, 0x11000000) ||
    matches(word, 0x3fe00000, 0x0b200000) ||
    (matches(word, 0x1f800000, 0x12000000) && bits(word, 29, 2) !== 3);
  return result !== SP || mayWriteSp ? result : undefined;
}

/** Whether the instruction before an address is a call. */
export function followsCall(target: Target, address: bigint): boolean {
  return branchOf(instructionAt(target, address - INSTRUCTION))?.kind === 'call';
}

/** Where the call before a return address goes, if it names its target. */
export function directCallTarget(target: Target, returnAddress: bigint): bigint | undefined {
  const call = returnAddress - INSTRUCTION;
  const branch = branchOf(instructionAt(target, call));
  return branch?.kind === 'call' && branch.distance !== undefined ? call + BigInt(branch.distance) : undefined;
}

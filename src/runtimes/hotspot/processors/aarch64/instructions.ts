/** The few AArch64 instructions that matter to frames. Each is a word of 32 bits, and registers go by their numbers. */
import type { Target } from '../../../../api';
import { readBuffer } from '../../../arrays';
import type { CodeRange } from '../../vm/code-cache';

export const LENGTH = 4n;
export const [THREAD, FP, LR, SP] = [28, 29, 30, 31];

const word = (bits: number): number => bits >>> 0;
const has = (instruction: number, mask: number, bits: number): boolean => word(instruction & mask) === bits;
const field = (instruction: number, low: number, width: number): number => (instruction >>> low) & ((1 << width) - 1);
const signed = (instruction: number, low: number, width: number): number =>
  (instruction << (32 - low - width)) >> (32 - width);

/** `mov` between two registers, or to or from the stack pointer. */
export const move = (to: number, from: number): number =>
  word(to === SP || from === SP ? 0x91000000 | (from << 5) | to : 0xaa0003e0 | (from << 16) | to);
export const NOP = 0xd503201f;
/** `stp x29, x30, [sp, #-16]!` and `ldp x29, x30, [sp], #16` */
export const [PUSH_LINK, POP_LINK] = [0xa9bf7bfd, 0xa8c17bfd];

export const isCall = (instruction: number): boolean =>
  has(instruction, 0xfc000000, 0x94000000) || has(instruction, 0xfffffc1f, 0xd63f0000);

/** `b`, `br`, `ret`, the traps, and the undefined words that pad code. */
export function endsPath(instruction: number): boolean {
  const isTrap = has(instruction, 0xff000000, 0xd4000000) || instruction >>> 16 === 0;
  return isTrap || isJump(instruction) || has(instruction, 0xffbffc1f, 0xd61f0000);
}

export const isJump = (instruction: number): boolean => has(instruction, 0xfc000000, 0x14000000);
export const isBranchOnFlags = (instruction: number): boolean => has(instruction, 0xff000010, 0x54000000);

/** How many instructions ahead a branch leads. */
export function branchDistance(instruction: number): number | undefined {
  if (isJump(instruction)) return signed(instruction, 0, 26);
  if (isBranchOnFlags(instruction) || has(instruction, 0x7e000000, 0x34000000)) return signed(instruction, 5, 19);
  return has(instruction, 0x7e000000, 0x36000000) ? signed(instruction, 5, 14) : undefined;
}

/** How many instructions ahead the address lies that an `adr` takes. */
export function addressDistance(instruction: number): number | undefined {
  return has(instruction, 0xff000000, 0x10000000) ? signed(instruction, 5, 19) : undefined;
}

/** An `add` or a `sub` of a constant, which is also how the stack pointer is moved. */
export function sumOf(instruction: number): { to: number; from: number; plus: number } | undefined {
  if (!has(instruction, 0xbf800000, 0x91000000)) return undefined;
  const size = field(instruction, 10, 12) << (12 * field(instruction, 22, 1));
  return {
    to: field(instruction, 0, 5),
    from: field(instruction, 5, 5),
    plus: field(instruction, 30, 1) ? -size : size,
  };
}

/** A `mov` between two general registers. */
export function moveOf(instruction: number): { to: number; from: number } | undefined {
  if (!has(instruction, 0xffe0ffe0, 0xaa0003e0)) return undefined;
  return { to: field(instruction, 0, 5), from: field(instruction, 16, 5) };
}

/** `add sp, sp, xN` or `sub sp, sp, xN` */
export const addsRegisterToSp = (instruction: number): boolean => has(instruction, 0xbfe003ff, 0x8b2003ff);

/** Any other write to the stack pointer whose size the instruction does not show. */
export function computesSp(instruction: number): boolean {
  const isArithmetic = has(instruction, 0xbfe0001f, 0x8b20001f) || has(instruction, 0xff80001f, 0x9200001f);
  // Those that step over vector registers, with NEON and with SVE
  return isArithmetic || has(instruction, 0xbea003e0, 0x0c8003e0) || has(instruction, 0xffa0f81f, 0x0420501f);
}

/** A load or a store of one register or two, at a constant distance from a third. */
export interface Transfer {
  isLoad: boolean;
  base: number;
  /** As gdb names them, if they are of 64 bits; they lie side by side. */
  registers: string[];
  /** Of the first register, from the base before the instruction. */
  offset: number;
  /** What is added to the base. */
  step: number;
}

export function transferOf(instruction: number): Transfer | undefined {
  const [isVector, size] = [field(instruction, 26, 1) === 1, field(instruction, 30, 2)];
  const [isLoad, base] = [field(instruction, 22, 1) === 1, field(instruction, 5, 5)];
  const names = (isWide: boolean, ...lows: number[]): string[] =>
    isWide ? lows.map((low) => `${isVector ? 'v' : 'x'}${field(instruction, low, 5)}`) : [];
  const indexed = (amount: number, mode: number): Pick<Transfer, 'offset' | 'step'> => ({
    offset: mode === 1 ? 0 : amount,
    step: mode & 1 ? amount : 0,
  });
  if (has(instruction, 0x3a000000, 0x28000000)) {
    const bytes = isVector ? 4 << size : size === 2 ? 8 : 4;
    const place = indexed(signed(instruction, 15, 7) * bytes, field(instruction, 23, 2));
    return { isLoad, base, registers: names(bytes === 8, 0, 10), ...place };
  }
  const registers = names(size === 3, 0);
  if (has(instruction, 0x3b200000, 0x38000000))
    return { isLoad, base, registers, ...indexed(signed(instruction, 12, 9), field(instruction, 10, 2)) };
  if (!has(instruction, 0x3b000000, 0x39000000)) return undefined;
  return { isLoad, base, registers, offset: field(instruction, 10, 12) << size, step: 0 };
}

/** A piece of code, and the index of the instruction at a pc. */
export interface Listing {
  words: number[];
  at: number;
}

export function listing(target: Target, { start, end }: Omit<CodeRange, 'name'>, pc: bigint): Listing {
  const bytes = readBuffer(target, start, Math.max(Number(end - start), 0));
  const words = Array.from({ length: bytes.length >> 2 }, (_, index) => bytes.readUInt32LE(4 * index));
  return { words, at: indexOf(start, pc) };
}

export const indexOf = (start: bigint, pc: bigint): number => Number((pc - start) / LENGTH);

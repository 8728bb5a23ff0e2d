/** The few fixed sequences of AArch64 instructions with which V8 builds a frame, leaves one and reaches its roots. */
import type { Target } from '../../../../api';
import { accessOf, additionOf, bits, branchOf, FP, INSTRUCTION, instructionAt, matches, SP } from '../../../aarch64';

const ROOTS = 26;
/** All in instructions. */
const FURTHEST_ROOT_WRITE = 64;
const LONGEST_GETTER = 8;
/** Before it builds its frame, optimised code checks that it is still valid. */
const LONGEST_ENTRY_CHECK = 32;

function* wordsFrom(target: Target, start: bigint, count: number): Generator<number, void> {
  for (let index = 0n; index < count; index++) yield instructionAt(target, start + index * INSTRUCTION);
}

/** An exit calls one of two stubs in the same code, which load the deoptimizer's address from the roots and jump there. */
export function isDeoptimizationExit(target: Target, address: bigint): boolean {
  const call = branchOf(instructionAt(target, address));
  if (call?.kind !== 'call' || call.distance === undefined) return false;
  const [load = 0, jump = 0] = wordsFrom(target, address + BigInt(call.distance), 2);
  return accessOf(load)?.base === ROOTS && branchOf(jump)?.kind === 'jump';
}

export function offsetAddedBy(target: Target, getter: bigint): bigint | undefined {
  let [offset, constant] = [0, 0];
  for (const word of wordsFrom(target, getter, LONGEST_GETTER)) {
    const addition = additionOf(word);
    if (branchOf(word)) break;
    if (addition?.to === 0) return BigInt(offset + addition.amount);
    if (addition) offset += addition.amount;
    // `movz` or `movk`, of either width
    else if (matches(word, 0x5f800000, 0x52800000)) constant += bits(word, 5, 16) * 2 ** (bits(word, 21, 2) * 16);
    // `add x0, x0, xN`
    else if (matches(word, 0xffe0ffff, 0x8b000000)) return BigInt(offset + constant);
  }
  return undefined;
}

export function firstRootWrittenBy(target: Target, builtin: bigint): bigint | undefined {
  for (const word of wordsFrom(target, builtin, FURTHEST_ROOT_WRITE)) {
    const access = accessOf(word);
    if (access?.base === ROOTS && !access.isLoad && access.registers.length === 1) return BigInt(access.offset);
  }
  return undefined;
}

export function isBeforePrologue(target: Target, start: bigint, pc: bigint): boolean {
  if (pc - start >= BigInt(LONGEST_ENTRY_CHECK) * INSTRUCTION) return false;
  const prologue = [...wordsFrom(target, start, LONGEST_ENTRY_CHECK)].findIndex((word) => additionOf(word)?.to === FP);
  return prologue >= 0 && pc - start <= BigInt(prologue) * INSTRUCTION;
}

/** V8 pushes four words by two stores, and the first makes room for all. The upper two are stale until the second. */
export function unwrittenBytes(target: Target, pc: bigint): bigint {
  const second = accessOf(instructionAt(target, pc));
  if (second?.base !== SP || second.isLoad || second.offset !== 16) return 0n;
  const first = accessOf(instructionAt(target, pc - INSTRUCTION));
  return first?.base === SP && first.writeBack < -16 ? BigInt(-first.writeBack) : 0n;
}

export function branchInto(code: Buffer, floor: number, offset: number): number | undefined {
  let best: { from: number; to: number } | undefined;
  for (let from = 0; from + 4 <= offset; from += 4) {
    const branch = branchOf(code.readUInt32LE(from));
    const to = from + (branch?.kind === 'conditional' ? (branch.distance ?? 0) : 0);
    if (to > Math.max(from, best?.to ?? floor) && to <= offset) best = { from, to };
  }
  return best?.from;
}

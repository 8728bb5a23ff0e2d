import type { Processor } from './processor';

const [CALL, JUMP] = [0xe8, 0xe9];
const BRANCH_LENGTH = 5;
/** `movsd`, `movq` to memory or to a general register, and the same with a VEX prefix. */
const DOUBLE_STORES = ['f20f11', '660fd6', '66480f7e', 'c5fb11', 'c5f9d6', 'c4e1f97e'];

export const x86_64: Processor = {
  calleeSaved: ['rbx', 'rbp', 'r12', 'r13', 'r14', 'r15'],
  branchTargets(code) {
    const starts = [...code.subarray(0, 1 - BRANCH_LENGTH).entries()].filter(
      ([, byte]) => byte === CALL || byte === JUMP,
    );
    return starts.map(([at]) => at + BRANCH_LENGTH + code.readInt32LE(at + 1));
  },
  loadsPointerAt(code, offset) {
    // `mov rax, [rdi + offset]`, or without optimisation from `rax`.
    const [mode, displacement] = offset < 128 ? [0x40, [offset]] : [0x80, [offset, 0, 0, 0]];
    return [7, 0].some((base) => code.includes(Buffer.of(0x48, 0x8b, mode | base, ...displacement)));
  },
  storesDouble: (code) => DOUBLE_STORES.some((start) => code.includes(Buffer.from(start, 'hex'))),
};

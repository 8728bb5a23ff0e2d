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
    if (offset >= 128) return code.includes(Buffer.of(offset, 0, 0, 0));
    // A single byte could be anything, so it must follow `mov` or `lea` with a base register, or `add`.
    const forms = ([opcode, operand = 0]: Buffer): boolean =>
      opcode === 0x83 ? operand >> 3 === 0x18 : (opcode === 0x8b || opcode === 0x8d) && operand >> 6 === 1;
    return code.some((byte, at) => byte === offset && at >= 2 && forms(code.subarray(at - 2, at)));
  },
  storesDouble: (code) => DOUBLE_STORES.some((start) => code.includes(Buffer.from(start, 'hex'))),
};

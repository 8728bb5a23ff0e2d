/** Follows the few instructions that LuaJIT generates to lead into its VM, since they are told by where they lead. */
import type { Target } from '../../../../api';

const X86 = { pushByte: 0x6a, pushRbp: 0x55, shortJump: 0xeb, jump: 0xe9, indirectJump: 0x25ff };
/** By first byte, the lengths of those that go on to the next: the pushes, three `mov`s of a constant, `endbr64`. */
const LENGTHS: Record<number, bigint> = {
  [X86.pushByte]: 2n,
  [X86.pushRbp]: 1n,
  0xb0: 2n,
  0xb4: 2n,
  0x48: 10n,
  0xf3: 4n,
};
const MAX_INSTRUCTIONS = 8;

export interface Stub {
  destination: bigint;
  /** Whether a `push rbp` is still to come on the way there. */
  willPushRbp: boolean;
}

/** `undefined` for code that does more than a stub would. */
export function followStub(target: Target, start: bigint): Stub | undefined {
  let willPushRbp = false;
  for (let pc = start, count = 0; count < MAX_INSTRUCTIONS; count++) {
    const opcode = target.readU8(pc);
    if (opcode === X86.jump) return { destination: pc + 5n + BigInt(target.readI32(pc + 1n)), willPushRbp };
    if (target.readU16(pc) === X86.indirectJump) {
      return { destination: target.readPointer(pc + 6n + BigInt(target.readI32(pc + 2n))), willPushRbp };
    }
    willPushRbp ||= opcode === X86.pushRbp;
    const length = opcode === X86.shortJump ? 2n + BigInt(target.readI8(pc + 1n)) : LENGTHS[opcode];
    if (length === undefined) return undefined;
    pc += length;
  }
  return undefined;
}

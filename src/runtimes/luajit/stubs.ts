/** The few instructions that LuaJIT generates to lead into its VM. They are told by where they lead. */
import type { Target } from '../../api';
import type { VmCode } from './vm-code';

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

export type Stub =
  /** A failed guard of a trace has jumped here. */
  | { kind: 'exit' }
  /** C has called an FFI callback. */
  | { kind: 'callback'; pushed: number };

export function stubAt(start: bigint, vm: VmCode, target: Target): Stub | undefined {
  let pushed = 1;
  for (let pc = start, count = 0; count < MAX_INSTRUCTIONS; count++) {
    const opcode = target.readU8(pc);
    if (opcode === X86.jump) {
      return pc + 5n + BigInt(target.readI32(pc + 1n)) === vm.exitHandler.start ? { kind: 'exit' } : undefined;
    }
    if (target.readU16(pc) === X86.indirectJump) {
      const destination = target.readPointer(pc + 6n + BigInt(target.readI32(pc + 2n)));
      return destination === vm.callbackEntry ? { kind: 'callback', pushed } : undefined;
    }
    if (opcode === X86.pushRbp) pushed = 0;
    const length = opcode === X86.shortJump ? 2n + BigInt.asIntN(8, BigInt(target.readU8(pc + 1n))) : LENGTHS[opcode];
    if (length === undefined) return undefined;
    pc += length;
  }
  return undefined;
}

/** What must be true of a real caller, whichever analysis found it. */
import type { Caller, Position } from './caller';
import type { Code } from './code';
import { WORD, type Concrete } from './values';

/** What is wrong with a caller, if anything. */
export function objection(code: Code, { call }: Position, frame: Concrete, caller: Caller): string | undefined {
  const { isa } = code;
  const growth = caller.sp - (frame.register(isa.sp) ?? caller.sp);
  // Only a function that keeps its return address in a register can do without any stack.
  const least = isa.link && !call ? 0n : BigInt(WORD);
  if (growth < least || caller.sp % BigInt(WORD) !== 0n) return 'the stack would not grow the right way';
  if (!code.callBefore(caller.pc) && !isSignalReturn(code, caller.pc, frame)) {
    return 'its return address does not follow a call';
  }
  return undefined;
}

/** Whether a pc is at either instruction of the code that a signal handler returns to. */
export function isSignalReturn({ isa }: Code, pc: bigint, memory: Concrete): boolean {
  const bytes = Buffer.from(isa.signalReturn.join(''), 'hex');
  const startsAt = (start: bigint): boolean =>
    bytes.every((byte, index) => memory.read(start + BigInt(index), 1) === BigInt(byte));
  return startsAt(pc) || startsAt(pc - BigInt(isa.signalReturn[0].length / 2));
}

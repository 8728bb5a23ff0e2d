/** Does for a thread what the code at a trace's exits would. */
import { ensure, type GuestProcess } from '../../../../api';
import { INSTRUCTION, instructionAt, matches } from '../../../aarch64';
import { bytesOfWords } from '../../../lua-common/agent-memory';
import type { VmCode } from '../processor';
import { TRACE_FRAME } from './frames';

/** Padding and the call of the handler lie between a trace's end and `movz w0, its number`. */
const MAX_INSTRUCTIONS_TO_NUMBER = 8;

/**
 * The exits' stubs follow that `movz`, and each calls the code before it. The handler gets both return addresses, and
 * their distance tells the exit. The stub itself is of no use, since it may have been patched to lead to a side trace.
 */
export function takeExit(guest: GuestProcess, vm: VmCode, snapshot: number, traceEnd: bigint): void {
  const following = Array.from({ length: MAX_INSTRUCTIONS_TO_NUMBER }, (_, at) => traceEnd + BigInt(at) * INSTRUCTION);
  const number = following.find((address) => matches(instructionAt(guest, address), 0xffe0001f, 0x52800000));
  ensure(number !== undefined);
  guest.writeMemory(guest.register('sp'), bytesOfWords([number + BigInt(snapshot + 2) * INSTRUCTION]));
  guest.setRegister('x30', number);
  guest.setRegister('pc', vm.traceExits.failed);
}

/** The base is in its register there, and all values are in the Lua stack. x0 would be the count of results. */
export function skipTrace(guest: GuestProcess, vm: VmCode, pc: bigint): void {
  guest.setRegister('sp', guest.register('sp') + TRACE_FRAME.cframeOffset);
  guest.setRegister('x21', pc);
  guest.setRegister('x0', 0n);
  guest.setRegister('pc', vm.traceExits.ended);
}

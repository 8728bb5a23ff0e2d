/** Does for a thread what the code at a trace's exits would. */
import type { GuestProcess } from '../../../../api';
import type { VmCode } from '../processor';

/** An exit's stub pushes the low byte of its number, and then the high one. */
export function takeExit(guest: GuestProcess, vm: VmCode, snapshot: number): void {
  const pushed = BigUint64Array.of(BigInt(snapshot >> 8), BigInt(snapshot & 0xff));
  const sp = guest.register('rsp') - BigInt(pushed.byteLength);
  guest.writeMemory(sp, new Uint8Array(pushed.buffer));
  guest.setRegister('rsp', sp);
  guest.setRegister('rip', vm.traceExits.failed);
}

/** The base is in its register there, and all values are in the Lua stack. rax would be the count of results. */
export function skipTrace(guest: GuestProcess, vm: VmCode, pc: bigint): void {
  guest.setRegister('rbx', pc);
  guest.setRegister('rax', 0n);
  guest.setRegister('rip', vm.traceExits.ended);
}

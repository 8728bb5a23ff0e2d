/** Gets a thread out of a system call that does not end. */
import type { GuestProcess } from '../../../../api';

const KEPT_ACROSS_CALLS = ['rbx', 'rbp', 'r12', 'r13', 'r14', 'r15'];
/** In `orig_rax`, for a thread that is in no system call. The kernel then has none to restart. */
const NO_SYSTEM_CALL = -1n;

export function replaceWait(guest: GuestProcess, address: bigint, argument: bigint): boolean {
  if (BigInt.asIntN(64, guest.register('orig_rax')) === NO_SYSTEM_CALL) return false;
  const sp = guest.register('rsp');
  // The function that waits may have left the stack unaligned, so the new one takes its place under its caller.
  for (const caller of guest.rows()) {
    if (caller.sp <= sp) continue;
    const kept = KEPT_ACROSS_CALLS.map((name) => [name, caller.register(name) ?? guest.register(name)] as const);
    const entry = { rsp: caller.sp - 8n, rip: address, rdi: argument, orig_rax: NO_SYSTEM_CALL };
    for (const [name, value] of [...kept, ...Object.entries(entry)]) guest.setRegister(name, value);
    return true;
  }
  return false;
}

/** Gets a thread out of a system call that does not end. */
import type { GuestProcess } from '../../../../api';

const KEPT_ACROSS_CALLS = Array.from({ length: 11 }, (_, index) => `x${19 + index}`);

/** The kernel has put a waiting thread before its system call again, and does not repeat that once the pc has moved. */
export function replaceWait(guest: GuestProcess, address: bigint, argument: bigint): boolean {
  if (!guest.isInSystemCall()) return false;
  const pc = guest.register('pc');
  // The function that waits may hold its return address in the link register alone, so the new one takes its place.
  for (const caller of guest.rows()) {
    if (caller.pc === pc) continue;
    const kept = KEPT_ACROSS_CALLS.map((name) => [name, caller.register(name) ?? guest.register(name)] as const);
    const entry = { sp: caller.sp, x30: caller.pc, pc: address, x0: argument };
    for (const [name, value] of [...kept, ...Object.entries(entry)]) guest.setRegister(name, value);
    return true;
  }
  return false;
}

/** The memory that a Lua debugger maps into a process for its agent. */
import type { GuestProcess } from '../../api';

const PROTECTION = { readWrite: 3, readExecute: 5 };
/** Private, anonymous, and with no swap set aside, since little of it is ever touched. */
const MAP_FLAGS = 0x4022;

/** Maps `size` bytes that begin with code. With an `alignment`, their address is a multiple of that. */
export function mapAgentMemory(guest: GuestProcess, size: number, codeSize: number, alignment = 1): bigint {
  const call = (name: string, ...args: (bigint | number)[]): bigint => guest.call(guest.symbol(name) ?? 0n, ...args);
  const mapped = call('mmap', 0, size + alignment - 1, PROTECTION.readWrite, MAP_FLAGS, -1, 0);
  const start = mapped + (BigInt.asUintN(64, -mapped) % BigInt(alignment));
  const isMapped = BigInt.asIntN(64, mapped) !== -1n;
  if (!isMapped || BigInt.asIntN(32, call('mprotect', start, codeSize, PROTECTION.readExecute)) !== 0n) {
    throw new Error("the system refused executable memory for Framewright's agent");
  }
  return start;
}

export function bytesOfWords(words: (bigint | number)[]): Buffer {
  return Buffer.from(BigUint64Array.from(words, BigInt).buffer);
}

export function wordsAt(guest: GuestProcess, address: bigint, count: number): bigint[] {
  return count ? [...new BigUint64Array(Uint8Array.from(guest.readMemory(address, count * 8)).buffer)] : [];
}

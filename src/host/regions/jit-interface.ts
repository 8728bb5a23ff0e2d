/** The list of entries that a program keeps for GDB's JIT interface. */
import { MemoryError, type Target } from '../../api';
import { toHex, type Registration } from '../../bridge/protocol';

/** In pointers. The descriptor has two 32-bit numbers before its own. */
const DESCRIPTOR = { firstEntry: 1 };
const ENTRY = { next: 0, symfile: 2, size: 3, alignedSize: 4 };
const ELF_MAGIC = Buffer.from('\x7fELF', 'latin1');

/** Oldest first. A list that is corrupt, or in the middle of a change, counts as far as it can be followed. */
export function listRegistrations(descriptor: bigint, target: Target): Registration[] {
  const field = (base: bigint, index: number): bigint => base + BigInt(index * target.pointerSize);
  // The size has 64 bits, which every 32-bit processor but i386 aligns to 8 bytes.
  const sizeField = target.pointerSize === 4 && target.architecture !== 'i386' ? ENTRY.alignedSize : ENTRY.size;
  const found = new Map<bigint, Registration>();
  try {
    let entry = target.readPointer(field(descriptor + 8n, DESCRIPTOR.firstEntry));
    for (; entry !== 0n && !found.has(entry); entry = target.readPointer(field(entry, ENTRY.next))) {
      const [address, size] = [
        target.readPointer(field(entry, ENTRY.symfile)),
        target.readU64(field(entry, sizeField)),
      ];
      found.set(entry, { entry: toHex(entry), symfile: { address: toHex(address), size: Number(size) } });
    }
  } catch (error) {
    if (!(error instanceof MemoryError)) throw error;
  }
  return [...found.values()].reverse();
}

/** gdb reads those itself. */
export function isObjectFile(bytes: Uint8Array): boolean {
  return ELF_MAGIC.equals(bytes.subarray(0, ELF_MAGIC.length));
}

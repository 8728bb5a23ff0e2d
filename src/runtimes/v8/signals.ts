/** WebAssembly checks no bounds: an access beyond its memory faults, and V8's handler turns that into an exception. */
import { attempt, ensure, type PendingFrame, type Signal, type SignalRange } from '../../api';
import { element } from '../arrays';
import type { V8 } from './detect';
import type { Heap } from './heap/heap';

const TABLE = '_ZN2v88internal12trap_handler12gCodeObjectsE';
const TABLE_LENGTH = '_ZN2v88internal12trap_handler15gNumCodeObjectsE';

/** Decides as V8's handler is about to: by whether the compiler has listed the instruction as one that may fault. */
export function wasmTraps({ heap, codes }: V8, { code }: Signal, { pc }: PendingFrame): SignalRange[] {
  const dependsOn = code > 0 && !codes.isNative(pc) ? attempt(() => listingOf(heap, pc)) : undefined;
  return dependsOn ? [{ start: pc, end: pc + 1n, dependsOn }] : [];
}

/** The memory that lists an instruction, from the table down. V8 clears the slot before it frees the code. */
function listingOf(heap: Heap, pc: bigint): SignalRange['dependsOn'] {
  const { target } = heap;
  const { slotSize, start, size, count, offsets, offsetSize } = heap.layout.trapTable;
  const [table, length] = [target.symbol(TABLE), target.symbol(TABLE_LENGTH)];
  ensure(table !== undefined && length !== undefined);
  const firstSlot = target.readPointer(table);
  const slots = heap.read(firstSlot, Number(target.readU64(length)) * slotSize);
  for (let at = 0; at < slots.length; at += slotSize) {
    const record = slots.readBigUInt64LE(at);
    if (record === 0n) continue;
    const field = (offset: number): bigint => target.readU64(record + BigInt(offset));
    const offset = pc - field(start);
    if (offset < 0n || offset >= field(size)) continue;
    for (let index = 0; index < field(count); index++) {
      const entry = element(record + BigInt(offsets), index, offsetSize);
      if (target.readU32(entry) !== Number(offset)) continue;
      return [
        { address: table, length: 8 },
        { address: firstSlot + BigInt(at), length: 8 },
        { address: record, length: offsets },
        { address: entry, length: 4 },
      ];
    }
  }
  return undefined;
}

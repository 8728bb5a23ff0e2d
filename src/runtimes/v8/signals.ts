/** WebAssembly checks no bounds: an access beyond its memory faults, and V8's handler turns that into an exception. */
import { attempt, ensure, type PendingFrame, type Signal } from '../../api';
import { element } from '../arrays';
import type { V8 } from './detect';
import type { Heap } from './heap/heap';

const TABLE = '_ZN2v88internal12trap_handler12gCodeObjectsE';
const TABLE_LENGTH = '_ZN2v88internal12trap_handler15gNumCodeObjectsE';

/** Decides as V8's handler is about to: by whether the compiler has listed the instruction as one that may fault. */
export function isWasmTrap({ heap, codes }: V8, { code }: Signal, { pc }: PendingFrame): boolean {
  return code > 0 && !codes.isNative(pc) && attempt(() => isListed(heap, pc)) === true;
}

function isListed(heap: Heap, pc: bigint): boolean {
  const { target } = heap;
  const { slotSize, start, size, count, offsets, offsetSize } = heap.layout.trapTable;
  const [table, length] = [target.symbol(TABLE), target.symbol(TABLE_LENGTH)];
  ensure(table !== undefined && length !== undefined);
  const slots = heap.read(target.readPointer(table), Number(target.readU64(length)) * slotSize);
  for (let at = 0; at < slots.length; at += slotSize) {
    const record = slots.readBigUInt64LE(at);
    if (record === 0n) continue;
    const field = (offset: number): bigint => target.readU64(record + BigInt(offset));
    const offset = pc - field(start);
    if (offset < 0n || offset >= field(size)) continue;
    for (let index = 0; index < field(count); index++)
      if (target.readU32(element(record + BigInt(offsets), index, offsetSize)) === Number(offset)) return true;
  }
  return false;
}
